package dev.baddir.cli;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.images.Guest;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.report.ComparisonReport;
import dev.baddir.internal.support.Omissions;
import dev.baddir.regress.Comparison;
import dev.baddir.regress.Regression;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.VmOptions;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

final class RegressCommand extends CampaignCommand {
  @Parameters(paramLabel = "FINDINGS", arity = "0..*")
  List<Path> folders = new ArrayList<>();

  @Option(names = "--baseline-kernel", order = 1, paramLabel = "K")
  @Nullable String baselineKernel;

  @Option(names = "--baseline-guest", order = 2, paramLabel = "G")
  @Nullable String baselineGuest;

  @Option(names = "--bisect", order = 3)
  boolean bisect;

  @Option(names = "--prove", order = 4, paramLabel = "TIME")
  @Nullable Duration proving;

  @Override
  int run() {
    if (folders.isEmpty() && (bisect || duration == null)) {
      throw new IllegalArgumentException(
          "there is nothing to do: name a folder of findings, or give --for");
    }
    folders.stream()
        .flatMap(folder -> SavedFinding.in(folder, Omissions.IGNORED).stream())
        .findFirst()
        .ifPresent(first -> guest.prefer(GuestOs.of(first.kernel().system())));
    try (Terminal terminal = new Terminal(err)) {
      return bisect ? bisect(terminal) : compare(terminal);
    }
  }

  private int compare(Terminal terminal) {
    RunOptions options = options(guest.vm(terminal), "regress").known(known());
    Regression regression = Regression.of(options);
    folders.forEach(regression::replay);
    Optional.ofNullable(proving).ifPresent(regression::prove);
    if (baselineKernel != null || baselineGuest != null) {
      regression.baseline(
          guest
              .vm(terminal, "")
              .guest(
                  Guest.named(Objects.toString(baselineGuest, guest.guest))
                      .kernel(GuestOptions.ownOr(Objects.toString(baselineKernel, "")))));
    }
    terminal.watch(options.control());
    Comparison comparison = Summaries.withLeftOut(this, regression.run());
    ComparisonReport.write(comparison, options.out());
    terminal.close();
    comparison
        .findings()
        .forEach(
            entry ->
                say(
                    Text.printable(
                        String.format(
                            "%-12s %s%s",
                            Words.of(entry.status()),
                            entry.title(),
                            entry.remark().isEmpty() ? "" : " -> " + entry.remark()))));
    say(
        ComparisonReport.summary(comparison)
            + " on "
            + comparison.kernel().release()
            + "\nreport: "
            + options.out().resolve("regress.html"));
    document(() -> comparison);
    return found(!comparison.with(Comparison.Status.NEW).isEmpty());
  }

  private int bisect(Terminal terminal) {
    List<SavedFinding> findings =
        folders.stream()
            .flatMap(folder -> SavedFinding.in(folder, leftOut).stream())
            .filter(Regression::canReplay)
            .filter(finding -> finding.isWhole(leftOut))
            .toList();
    if (findings.isEmpty() && !leftOut.list().isEmpty()) {
      throw new HarnessException(leftOut.list().get(0).reason());
    }
    if (guest.kernels.size() < 2 || findings.isEmpty()) {
      throw new IllegalArgumentException(
          "--bisect needs a finding that can be replayed, and two or more --kernel options, the oldest first");
    }
    List<VmOptions> kernels =
        guest.kernels.stream()
            .map(kernel -> guest.vm(terminal, GuestOptions.ownOr(kernel)))
            .toList();
    List<Object> results = new ArrayList<>();
    boolean appeared = false;
    for (SavedFinding finding : findings) {
      Optional<Regression.Turn> turn = Regression.bisect(kernels, finding);
      String change = turn.map(at -> at.appears() ? "appears" : "goes").orElse("none");
      say(
          finding
              + ": "
              + turn.map(
                      at ->
                          change
                              + " at "
                              + guest.kernels.get(at.index())
                              + " ("
                              + at.kernel()
                              + ")"
                              + (at.untold().isEmpty()
                                  ? ""
                                  : ", or at one that could not tell: "
                                      + at.untold().stream()
                                          .map(guest.kernels::get)
                                          .collect(Collectors.joining(", "))))
                  .orElse("the first and the last kernel agree"));
      results.add(
          object()
              .putPOJO("title", finding.title())
              .putPOJO("change", change)
              .putPOJO("at", turn.map(at -> guest.kernels.get(at.index())).orElse(null))
              .putPOJO("kernel", turn.map(Regression.Turn::kernel).orElse(null))
              .putPOJO(
                  "untold",
                  turn.stream()
                      .flatMap(at -> at.untold().stream())
                      .map(guest.kernels::get)
                      .toList()));
      appeared |= change.equals("appears");
    }
    document(() -> object().putPOJO("findings", results).putPOJO("leftOut", leftOut.list()));
    return found(appeared);
  }
}
