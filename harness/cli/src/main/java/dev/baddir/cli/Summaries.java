package dev.baddir.cli;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.baddir.LeftOut;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.hunt.Hunt;
import dev.baddir.internal.crash.CrashTotals;
import dev.baddir.internal.pointers.Matrix;
import dev.baddir.internal.report.PhaseTwo;
import dev.baddir.internal.report.Report;
import dev.baddir.internal.search.Corpus;
import dev.baddir.regress.Comparison;
import dev.baddir.run.FindingManifest.Evidence;
import dev.baddir.run.KnownFindings;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.Coverage;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** Runs and findings, as text and as JSON. */
final class Summaries {
  private static final int MAX_STEPS = 20;

  /** The keys of a finding's manifest that a summary leaves out. */
  private static final List<String> STORED_ONLY =
      List.of(
          "format",
          "basis",
          "assessmentMillis",
          "kernel",
          "seed",
          "parameters",
          "privilegeEvidence",
          "problems",
          "rounds");

  private Summaries() {}

  /** Draws the report, prints the summary, and returns the exit status. */
  static int show(Subcommand command, Run run, KnownFindings known, Optional<Path> source) {
    KnownFindings inBaseline = run.inBaseline();
    run.leftOut().forEach(command.leftOut);
    Corpus.check(run.folder(), command.leftOut);
    List<LeftOut> leftOut = command.leftOut.list();
    Path report = Report.write(run, source, leftOut);
    Map<Boolean, List<SavedFinding>> counted =
        run.findings().stream()
            .filter(saved -> !inBaseline.covers(saved.finding()))
            .collect(Collectors.partitioningBy(SavedFinding::counts));
    List<SavedFinding> findings = requireNonNull(counted.get(true));
    List<SavedFinding> unconfirmed = requireNonNull(counted.get(false));
    SavedFinding.byCause(findings).values().stream()
        .flatMap(List::stream)
        .forEach(finding -> command.say(text(finding, known.covers(finding.finding()))));
    unconfirmed.forEach(finding -> command.say("unconfirmed " + text(finding, false)));
    ObjectNode document =
        Subcommand.object()
            .putPOJO("job", run.job())
            .putPOJO("kernel", run.kernel())
            .putPOJO("seed", run.seed())
            .putPOJO("trials", run.trials())
            .putPOJO("seconds", run.seconds())
            .putPOJO("followUpSeconds", run.followUpSeconds())
            .put("out", run.folder().toString())
            .put("report", report.toString());
    if (run.job().equals("crash")) {
      addCuts(command, run, document);
    }
    if (run.job().equals("hunt")) {
      addCalls(command, run, document);
      PatchSummary.add(command, run, document);
    }
    if (run.job().equals("pointers")) {
      addMatrix(command, run, document);
    }
    run.coverage()
        .ifPresent(
            coverage -> {
              document.putPOJO("coverage", json(coverage));
              command.say("coverage: " + coverage);
            });
    run.checkerCoverage()
        .ifPresent(
            coverage -> {
              document.putPOJO("fsckCoverage", json(coverage));
              command.say("coverage of fsck: " + coverage);
            });
    List<PhaseTwo> phaseTwo = PhaseTwo.of(run);
    if (!phaseTwo.isEmpty()) {
      document.putPOJO("phaseTwo", phaseTwo);
      phaseTwo.forEach(
          row ->
              command.say(
                  "checksum "
                      + Words.of(row.checkHash())
                      + ": "
                      + row.rejected()
                      + " rejected, "
                      + row.harmless()
                      + " harmless, "
                      + row.fatal()
                      + " fatal"));
    }
    command.say(
        String.format(
            Locale.ROOT,
            "%s%s in %s and %.0f s%nreport: %s",
            Words.count(findings.size(), "distinct finding"),
            unconfirmed.isEmpty() ? "" : ", and " + unconfirmed.size() + " unconfirmed,",
            Words.count(run.trials(), "trial"),
            run.seconds(),
            report));
    document.putPOJO(
        "unconfirmed", unconfirmed.stream().map(finding -> json(finding, false)).toList());
    document.putPOJO(
        "findings",
        findings.stream().map(finding -> json(finding, known.covers(finding.finding()))).toList());
    document.putPOJO("leftOut", leftOut);
    command.document(() -> document);
    return Subcommand.found(
        findings.stream()
            .anyMatch(finding -> !known.covers(finding.finding()) && !finding.isExcused()));
  }

  /** A comparison that names all that the command could not read, and not only its own part. */
  static Comparison withLeftOut(Subcommand command, Comparison comparison) {
    comparison.leftOut().forEach(command.leftOut);
    return new Comparison(
        comparison.format(),
        comparison.kernel(),
        comparison.baseline(),
        comparison.trials(),
        comparison.findings(),
        command.leftOut.list());
  }

  private static void addMatrix(Subcommand command, Run run, ObjectNode document) {
    Matrix matrix = Matrix.of(run);
    document.putPOJO("totals", matrix.totals());
    document.putPOJO("cells", matrix.cells());
    matrix
        .summary()
        .forEach(
            row ->
                command.say(
                    String.format("%-20s", row.get(0))
                        + row.stream()
                            .skip(1)
                            .map(cell -> String.format("%13s", cell))
                            .collect(Collectors.joining())));
  }

  private static void addCuts(Subcommand command, Run run, ObjectNode document) {
    CrashTotals totals = CrashTotals.of(run);
    document.putPOJO("totals", totals);
    totals.lines().forEach(command::say);
    double rate = totals.cuts() / Math.max(1, run.seconds());
    document.putPOJO("cuts", totals.cuts());
    document.putPOJO("cutsPerSecond", Math.round(rate * 10) / 10.0);
    command.say(
        String.format(Locale.ROOT, "%s, %.1f a second", Words.count(totals.cuts(), "cut"), rate));
  }

  private static void addCalls(Subcommand command, Run run, ObjectNode document) {
    long calls = Hunt.callsIn(run);
    document.putPOJO("calls", calls);
    if (calls > 0) {
      command.say(Words.count(calls, "call") + " checked against the model");
    }
  }

  private static ObjectNode json(Coverage coverage) {
    ObjectNode json =
        Subcommand.object()
            .putPOJO("source", coverage.source())
            .put("functions", coverage.functions())
            .put("functionsTotal", coverage.functionsTotal());
    return coverage.linesTotal() == 0
        ? json
        : json.put("lines", coverage.lines()).put("linesTotal", coverage.linesTotal());
  }

  static String text(SavedFinding finding, boolean known) {
    StringBuilder text =
        new StringBuilder(
            Text.printable(
                    Words.of(finding.kind()) + (known ? " (known)" : "") + ": " + finding.title())
                + "\n");
    row(text, "location", finding.finding().location());
    row(
        text,
        "needs",
        Words.of(finding.needs())
            + (finding.unprivileged() ? ", and any user can set it off" : ""));
    row(text, "promise", finding.promise());
    row(text, "stock", finding.stock());
    row(text, "cause", finding.cause());
    for (int round = 0; round < finding.changes().size(); round++) {
      row(text, round == 0 ? "change" : "then", finding.changes().get(round));
      row(text, "workload", abridged(finding.workloads().get(round)));
    }
    List<String> table = finding.schedule();
    if (!table.isEmpty() && table.size() <= MAX_STEPS) {
      row(text, "schedule", table.get(0));
      table.stream().skip(1).forEach(line -> text.append(" ".repeat(13)).append(line).append('\n'));
    }
    row(
        text,
        "checker",
        finding.verdict()
            + finding.problems().stream().findFirst().map(problem -> ", " + problem).orElse(""));
    row(
        text,
        "confirmed",
        finding.attempts() == 0
            ? known ? "not tried, as it is known" : "not yet"
            : finding.reproduced()
                + " times of "
                + finding.attempts()
                + (finding.isUnfinished() ? "; resume its run to shrink and rank it" : ""));
    if (finding.evidence().size() > 1) {
      row(
          text,
          "evidence",
          finding.evidence().stream().map(Evidence::toString).collect(Collectors.joining(", ")));
    }
    row(text, "reproduce", finding.command());
    return text.toString();
  }

  private static void row(StringBuilder text, String label, String value) {
    if (!value.isEmpty()) {
      text.append(String.format("  %-10s %s\n", label + ":", Text.printable(value)));
    }
  }

  private static String abridged(List<String> steps) {
    String start = steps.stream().limit(MAX_STEPS).collect(Collectors.joining("; "));
    return steps.size() <= MAX_STEPS
        ? start
        : start + "; and " + (steps.size() - MAX_STEPS) + " more";
  }

  static ObjectNode json(SavedFinding saved, boolean known) {
    ObjectNode json =
        Subcommand.keysOf(saved.manifest())
            .remove(STORED_ONLY)
            .putPOJO("change", saved.change())
            .putPOJO("workload", saved.workloads().get(0))
            .putPOJO("changes", saved.changes())
            .putPOJO("workloads", saved.workloads())
            .putPOJO("schedule", saved.schedule())
            .put("unfinished", saved.isUnfinished() && !known)
            .put("known", known)
            .put("path", saved.folder().toString())
            .put("image", saved.image().toString())
            .put("command", saved.command());
    return saved.promise().isEmpty() ? json : json.put("promise", saved.promise());
  }
}
