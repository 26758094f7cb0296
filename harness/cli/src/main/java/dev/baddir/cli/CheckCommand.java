package dev.baddir.cli;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.CheckReport;
import dev.baddir.fs.ufs.Problem;
import dev.baddir.fs.ufs.Rule;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.Verdict;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    description = "Judge UFS images: clean, leaks (safe to mount) or unsafe.",
    footer = {"  baddir check disk.img", "  baddir check --json *.img.zst"})
final class CheckCommand extends Subcommand {
  private static final int SHOWN_PER_RULE = 10;

  @Mixin final ImageOptions options = new ImageOptions();

  @Parameters(paramLabel = "IMAGE", arity = "1..*", description = "Raw, gzip, xz, zstd or qcow2.")
  List<Path> paths = new ArrayList<>();

  @Override
  int run() {
    List<Object> images = new ArrayList<>();
    int status = Baddir.NOTHING_FOUND;
    for (Path path : paths) {
      try {
        Ufs ufs = options.open(path);
        CheckReport report = ufs.check();
        images.add(show(path, ufs, report));
        status = Math.max(status, found(report.verdict() != Verdict.CLEAN));
      } catch (ImageException e) {
        out.flush();
        err.println("baddir: " + Text.printable(String.valueOf(e.getMessage())));
        if (paths.size() > 1) {
          say(Text.printable(path + ": unreadable"));
        }
        images.add(
            object(
                "path",
                path.toString(),
                "verdict",
                "unreadable",
                "files",
                0,
                "problems",
                List.of(),
                "error",
                e.getMessage()));
        status = Baddir.FAILED;
      }
    }
    document(() -> object("images", images));
    return status;
  }

  private Object show(Path path, Ufs ufs, CheckReport report) {
    String partition = ufs.partition().name();
    say(
        Text.printable(path.toString())
            + ": "
            + Words.of(report.verdict())
            + ", "
            + report.files()
            + " files ("
            + ufs.version()
            + (partition.isEmpty() ? "" : " in " + partition)
            + ")");
    report.notes().forEach(note -> say("  note: " + note));
    Map<Rule, Long> shown = new EnumMap<>(Rule.class);
    List<Object> problems = new ArrayList<>();
    for (Problem problem : report.problems()) {
      problems.add(
          object(
              "rule",
              problem.rule().id(),
              "severity",
              Words.of(problem.rule().verdict()),
              "structure",
              problem.structure(),
              "field",
              problem.field(),
              "offset",
              problem.offset(),
              "path",
              problem.path(),
              "found",
              problem.found(),
              "expected",
              problem.expected()));
      long count = shown.merge(problem.rule(), 1L, Long::sum);
      if (count <= SHOWN_PER_RULE || verbose) {
        say("  " + problem);
      } else if (count == SHOWN_PER_RULE + 1) {
        say(
            "  "
                + problem.rule().id()
                + ": "
                + report.counts().get(problem.rule())
                + " in all; --verbose shows more");
      }
    }
    return object(
        "path",
        path.toString(),
        "verdict",
        Words.of(report.verdict()),
        "files",
        report.files(),
        "version",
        Words.of(ufs.version()),
        "partition",
        partition,
        "notes",
        report.notes(),
        "counts",
        report.counts(),
        "problems",
        problems);
  }
}
