package dev.baddir.vm;

import dev.baddir.internal.guest.Reports;
import java.util.Collections;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;

/**
 * What {@code tunefs -p} shows.
 *
 * @param settings by the letter of the flag that changes each, such as {@code n} for soft updates
 */
public record TunefsReport(Map<Character, String> settings) {
  static TunefsReport parse(String output) {
    Reports.find("tunefs", "soft updates: \\(-n\\)", output);
    Map<Character, String> settings = new TreeMap<>();
    Pattern.compile("(?m)\\(-(\\w)\\) *(.*)$")
        .matcher(output)
        .results()
        .forEach(row -> settings.put(row.group(1).charAt(0), row.group(2).strip()));
    return new TunefsReport(Collections.unmodifiableMap(settings));
  }

  public boolean hasSoftUpdates() {
    return "enabled".equals(settings.get('n'));
  }

  public boolean isJournaled() {
    return "enabled".equals(settings.get('j'));
  }
}
