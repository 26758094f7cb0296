package dev.baddir.internal.store;

import dev.baddir.LeftOut;
import dev.baddir.disk.internal.Text;
import dev.baddir.images.internal.Folders;
import dev.baddir.internal.support.Json;
import dev.baddir.internal.support.Omissions;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.vm.Coverage;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/** A run's coverage: as JSON for baddir, and as an lcov tracefile for other tools. */
public record CoverageFiles(String name) {
  public static final CoverageFiles KERNEL = new CoverageFiles("coverage");
  public static final CoverageFiles CHECKER = new CoverageFiles("fsck-coverage");
  private static final int FORMAT = 1;

  record Stored(int format, Coverage coverage) {}

  /** All that the folder's readable files hold. */
  public Optional<Coverage> read(Path folder, Consumer<LeftOut> leftOut) {
    return Folders.list(folder).stream()
        .filter(file -> file.getFileName().toString().matches(name + "(-\\d+)?\\.json"))
        .flatMap(file -> readFile(file, leftOut).stream())
        .reduce(Coverage::and);
  }

  private static Optional<Coverage> readFile(Path file, Consumer<LeftOut> leftOut) {
    return Omissions.read(file, leftOut, () -> Json.read(file, Stored.class, FORMAT).coverage);
  }

  /** A damaged file stays as it is, and so does its tracefile. The next name has a number. */
  public void add(Path folder, Coverage more) {
    Coverage all = read(folder, Omissions.IGNORED).map(more::and).orElse(more);
    String stem = name;
    for (int n = 2; isDamaged(folder.resolve(stem + ".json")); n++) {
      stem = name + "-" + n;
    }
    TextFiles.write(folder.resolve(stem + ".json"), Json.line(new Stored(FORMAT, all)) + "\n");
    if (all.linesTotal() > 0) {
      TextFiles.write(folder.resolve(stem + ".info"), lcov(all));
    }
  }

  private static boolean isDamaged(Path file) {
    return Files.exists(file) && readFile(file, Omissions.IGNORED).isEmpty();
  }

  /** Only whether a line ran is known, so every count is 0 or 1. */
  private static String lcov(Coverage coverage) {
    StringBuilder text = new StringBuilder();
    coverage.files().forEach((file, lines) -> text.append(lcov(coverage, file, lines)));
    return text.toString();
  }

  private static String lcov(Coverage coverage, String file, Map<Integer, Boolean> lines) {
    List<Coverage.Function> functions =
        coverage.all().stream().filter(function -> function.file().equals(file)).toList();
    List<String> rows = new ArrayList<>(List.of("SF:" + Text.printable(file)));
    for (Coverage.Function function : functions) {
      rows.add("FN:" + function.line() + "," + Text.printable(function.name()));
    }
    for (Coverage.Function function : functions) {
      rows.add("FNDA:" + (function.reached() ? 1 : 0) + "," + Text.printable(function.name()));
    }
    rows.add("FNF:" + functions.size());
    rows.add("FNH:" + functions.stream().filter(Coverage.Function::reached).count());
    lines.forEach((line, ran) -> rows.add("DA:" + line + "," + (ran ? 1 : 0)));
    rows.add("LF:" + lines.size());
    rows.add("LH:" + Collections.frequency(lines.values(), true));
    return String.join("\n", rows) + "\nend_of_record\n";
  }
}
