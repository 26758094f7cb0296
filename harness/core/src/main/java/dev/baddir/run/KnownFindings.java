package dev.baddir.run;

import dev.baddir.HarnessException;
import dev.baddir.LeftOut;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.triage.Finding;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Titles that are not news. Letter case and runs of spaces do not matter. */
public final class KnownFindings {
  public static final KnownFindings NONE = of(List.of());

  private final Set<String> titles;

  /** Those of saved warnings. One does not excuse a panic that has the very same words. */
  private final Set<String> warnings;

  private KnownFindings(Stream<String> titles, Stream<String> warnings) {
    this.titles = titles.map(KnownFindings::key).collect(Collectors.toSet());
    this.warnings = warnings.map(KnownFindings::key).collect(Collectors.toSet());
  }

  /** These titles. */
  public static KnownFindings of(Collection<String> titles) {
    return new KnownFindings(titles.stream(), Stream.empty());
  }

  /** One finding. A warning does not excuse a panic that has the same title. */
  public static KnownFindings of(Finding.Kind kind, String title) {
    return kind == Finding.Kind.WARNING
        ? new KnownFindings(Stream.empty(), Stream.of(title))
        : of(List.of(title));
  }

  /** From a text file of one title to a line, or from a run or a folder of findings. */
  public static KnownFindings read(Path path) {
    return read(
        path,
        part -> {
          throw new HarnessException(part.reason());
        });
  }

  /** The same, but a finding that cannot be read is passed over, and the listener is told. */
  public static KnownFindings read(Path path, Consumer<LeftOut> leftOut) {
    List<String> titles = new ArrayList<>();
    List<String> warnings = new ArrayList<>();
    if (Files.isDirectory(path)) {
      SavedFinding.in(path, leftOut)
          .forEach(
              saved ->
                  (saved.kind() == Finding.Kind.WARNING ? warnings : titles).add(saved.title()));
    } else {
      TextFiles.parse(TextFiles.readUnicode(path), path.toString(), "baddir-known", 1, titles::add);
    }
    return new KnownFindings(titles.stream(), warnings.stream());
  }

  private static String key(String title) {
    return title.strip().toLowerCase(Locale.ROOT).replaceAll("\\s+", " ");
  }

  public boolean contains(String title) {
    return titles.contains(key(title)) || warnings.contains(key(title));
  }

  /** Whether a finding is known, by its title or by one that an earlier release gave it. */
  public boolean covers(Finding finding) {
    if (titles.isEmpty() && warnings.isEmpty()) {
      return false;
    }
    boolean wasOnlyAWarning =
        finding.kind() != Finding.Kind.WARNING && warnings.contains(key(finding.title()));
    return finding.titles().stream()
        .anyMatch(title -> wasOnlyAWarning ? titles.contains(key(title)) : contains(title));
  }

  /** These and those. */
  public KnownFindings and(KnownFindings others) {
    return new KnownFindings(
        Stream.concat(titles.stream(), others.titles.stream()),
        Stream.concat(warnings.stream(), others.warnings.stream()));
  }
}
