package dev.baddir.cli;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.baddir.disk.ByteSource;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.Partition;
import dev.baddir.fs.ufs.CheckReport;
import dev.baddir.fs.ufs.CheckReport.Problem;
import dev.baddir.fs.ufs.Rule;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.Verdict;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

final class CheckCommand extends Subcommand {
  private static final int SHOWN_PER_RULE = 10;

  @Mixin final ImageOptions options = new ImageOptions();

  @Parameters(paramLabel = "IMAGE", arity = "1..*")
  List<Path> paths = new ArrayList<>();

  @Override
  int run() {
    List<Object> images = new ArrayList<>();
    int status = Baddir.NOTHING_FOUND;
    for (Path path : paths) {
      try {
        ObjectNode image = check(path);
        images.add(image);
        status = Math.max(status, found(gravity(image) != Verdict.CLEAN));
      } catch (ImageException e) {
        out.flush();
        err.println("baddir: " + Text.printable(String.valueOf(e.getMessage())));
        if (paths.size() > 1) {
          say(Text.printable(path + ": unreadable"));
        }
        images.add(
            object()
                .put("path", path.toString())
                .put("verdict", "unreadable")
                .putPOJO("files", 0)
                .putPOJO("problems", List.of())
                .putPOJO("error", e.getMessage()));
        status = Baddir.FAILED;
      }
    }
    document(() -> object().putPOJO("images", images));
    return status;
  }

  /** An image is as sound as its worst file system, and no partition goes unmentioned. */
  private ObjectNode check(Path path) {
    ByteSource image = options.read(path);
    List<Ufs> all =
        options.partition == null
            ? ImageOptions.named(path, () -> Ufs.allOn(image))
            : List.of(options.on(path, image));
    List<ObjectNode> results = all.stream().map(ufs -> show(path, ufs, ufs.check())).toList();
    List<Partition> skipped =
        Partition.of(image).stream()
            .filter(partition -> all.stream().noneMatch(ufs -> covers(ufs.partition(), partition)))
            .toList();
    List<String> unchecked = skipped.stream().map(Partition::name).toList();
    Map<String, String> foreign = new LinkedHashMap<>();
    for (Partition partition : skipped) {
      Ufs.foreignKindAtStartOf(partition.on(image))
          .ifPresent(kind -> foreign.put(partition.name(), kind));
    }
    foreign.forEach(
        (name, kind) ->
            say(
                Text.printable(
                    path
                        + ": not checked: "
                        + name
                        + " ("
                        + kind
                        + ", which baddir cannot read)")));
    List<String> others = unchecked.stream().filter(name -> !foreign.containsKey(name)).toList();
    if (!others.isEmpty()) {
      say(
          Text.printable(path + ": not checked: " + String.join(", ", others))
              + (options.partition == null ? " (no UFS was found there)" : ""));
    }
    ObjectNode worst =
        results.stream()
            .reduce((one, next) -> gravity(next).compareTo(gravity(one)) >= 0 ? next : one)
            .orElseThrow();
    return worst
        .deepCopy()
        .putPOJO("partitions", results.size() > 1 ? results : List.of())
        .putPOJO("unchecked", unchecked)
        .putPOJO("foreign", foreign);
  }

  /** Whether a partition is the one that was checked, or a slice around it. */
  private static boolean covers(Partition checked, Partition other) {
    return checked.name().isEmpty()
        ? other.offset() < VirtualDisk.SECTOR_BYTES * 64L
        : checked.offset() >= other.offset() && checked.overlaps(other);
  }

  private static Verdict gravity(ObjectNode result) {
    return Words.choice(Verdict.class, result.path("verdict").asText());
  }

  private ObjectNode show(Path path, Ufs ufs, CheckReport report) {
    String partition = ufs.partition().name();
    say(
        Text.printable(path.toString())
            + ": "
            + Words.of(report.verdict())
            + ", "
            + report.files()
            + (report.files() == 1 ? " file (" : " files (")
            + ufs.version()
            + (partition.isEmpty() ? "" : " in " + partition)
            + ")");
    report.notes().forEach(note -> say("  note: " + note));
    Map<Rule, Long> shown = new EnumMap<>(Rule.class);
    List<Object> problems = new ArrayList<>();
    for (Problem problem : report.problems()) {
      problems.add(
          object()
              .putPOJO("rule", problem.rule().id())
              .put("severity", Words.of(problem.rule().verdict()))
              .putPOJO("structure", problem.structure())
              .putPOJO("field", problem.field())
              .putPOJO("offset", problem.offset())
              .putPOJO("path", problem.path())
              .putPOJO("found", problem.found())
              .putPOJO("expected", problem.expected()));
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
    return object()
        .put("path", path.toString())
        .put("verdict", Words.of(report.verdict()))
        .putPOJO("files", report.files())
        .put("version", Words.of(ufs.version()))
        .putPOJO("partition", partition)
        .putPOJO("notes", report.notes())
        .putPOJO("counts", report.counts())
        .putPOJO("problems", problems);
  }
}
