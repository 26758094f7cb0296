package dev.baddir.run;

import dev.baddir.internal.TextFiles;
import dev.baddir.triage.Finding;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Titles that are not news. Letter case and runs of spaces do not matter. */
public final class KnownFindings {
  public static final KnownFindings NONE = new KnownFindings(Set.of());

  private final Set<String> titles;

  private KnownFindings(Set<String> titles) {
    this.titles = titles;
  }

  /** From a text file of one title to a line, or from a run or a folder of findings. */
  public static KnownFindings read(Path path) {
    Set<String> titles = new HashSet<>();
    if (Files.isDirectory(path)) {
      SavedFinding.in(path).forEach(finding -> titles.add(key(finding.title())));
    } else {
      TextFiles.parse(
          TextFiles.readUnicode(path),
          path.toString(),
          "baddir-known",
          1,
          line -> titles.add(key(line)));
    }
    return new KnownFindings(titles);
  }

  private static String key(String title) {
    return title.strip().toLowerCase(Locale.ROOT).replaceAll("\\s+", " ");
  }

  public boolean contains(String title) {
    return titles.contains(key(title));
  }

  /** Whether a finding is known, by its title or by one that an earlier release gave it. */
  public boolean covers(Finding finding) {
    return finding.titles().stream().anyMatch(this::contains);
  }

  /** These and those. */
  public KnownFindings and(KnownFindings others) {
    return new KnownFindings(
        Stream.concat(titles.stream(), others.titles.stream()).collect(Collectors.toSet()));
  }
}
