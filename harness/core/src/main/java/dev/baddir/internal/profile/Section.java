package dev.baddir.internal.profile;

import dev.baddir.internal.support.Resources;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.commons.lang3.StringUtils;

/** A part of a profile's file: a line {@code [name]}, and lines of {@code key = value}. */
record Section(String name, Map<String, List<String>> values) {
  /** The sections of a file in the jar. What comes before the first name is in one named "". */
  static List<Section> of(String file) {
    List<Section> sections = new ArrayList<>(List.of(new Section("", new HashMap<>())));
    for (String line : Resources.text(Section.class, file).lines().toList()) {
      if (line.startsWith("[")) {
        sections.add(new Section(StringUtils.strip(line, "[]"), new HashMap<>()));
      } else if (!line.isBlank() && !line.startsWith("#")) {
        String[] sides = line.split("=", 2);
        sections
            .get(sections.size() - 1)
            .values
            .computeIfAbsent(sides[0].strip(), any -> new ArrayList<>())
            .add(sides[1].strip());
      }
    }
    return sections;
  }

  /** A key may stand on several lines. */
  List<String> all(String key) {
    return values.getOrDefault(key, List.of());
  }

  Optional<String> find(String key) {
    return all(key).stream().findFirst();
  }

  List<String> words(String key) {
    return List.of(StringUtils.split(find(key).orElse("")));
  }
}
