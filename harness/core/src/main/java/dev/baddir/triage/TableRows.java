package dev.baddir.triage;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;

/** Takes the kernel's line out of a table's row, whose other cells say when, where and who. */
final class TableRows {
  private static final int MAX_ROW_CHARS = 16_384;
  private static final String TIME =
      "(?:[\\w/.,-]{1,12}[ T]{1,2}){0,4}?\\d\\d?:\\d\\d(?::\\d\\d)?[\\d.,:+Z-]{0,16}(?: [A-Z+\\d]{2,5})?";
  private static final Pattern LABEL = Pattern.compile(TIME + "|[\\w.@/\\[\\]-]*+(?::\\w++)?");
  private static final Pattern PHRASE = Pattern.compile("(?!Stopped )[A-Za-z ]{1,24}");
  private static final Pattern OF_A_LOG = Pattern.compile(TIME + "|(?i:kern(?:el)?)");
  private static final Pattern NUMBER = Pattern.compile("\\s*\\d{1,9}\\s*");
  private static final Pattern BAR = Pattern.compile("(?<!\\\\)[|\u2502]");
  private static final Search CSV =
      Search.of("^(?:\"?[\\w.-]{1,32}\"?[,;]){0,3}\"?" + TIME + "\"?([,;])", ",", ";");

  private TableRows() {}

  /** Any other line comes back as it is. Cells after the kernel's line follow it after a tab. */
  static String text(String line) {
    if (line.length() > MAX_ROW_CHARS) {
      return line;
    }
    String text = line;
    if (line.indexOf('|') >= 0 || line.indexOf('\u2502') >= 0) {
      List<String> cells = List.of(BAR.split(line, -1));
      boolean framed =
          cells.size() > 2 && cells.get(0).isBlank() && cells.get(cells.size() - 1).isBlank();
      text = framed || isRow(cells) ? text(cells, "|").replace("\\|", "|") : line;
    }
    if (text.equals(line) && line.indexOf('\t') >= 0) {
      List<String> cells = List.of(line.split("\t", -1));
      text = isRow(cells) ? text(cells, "\t") : line;
    }
    Matcher csv = text.equals(line) && line.indexOf(':') >= 0 ? CSV.find(line) : null;
    return csv == null ? text : csvText(line, csv.group(1));
  }

  private static String csvText(String line, String separator) {
    CSVFormat format = CSVFormat.DEFAULT.builder().setDelimiter(separator).get();
    try (CSVParser parser = CSVParser.parse(line, format)) {
      List<String> cells = parser.iterator().next().toList();
      // A logger may put a comma between the seconds and their fraction.
      return cells.size() > 2 || line.endsWith("\"") ? text(cells, separator) : line;
    } catch (IOException | UncheckedIOException e) {
      return line;
    }
  }

  private static boolean isRow(List<String> cells) {
    return cells.size() > 1
        && (NUMBER.matcher(cells.get(0)).matches()
            || cells.stream().anyMatch(cell -> OF_A_LOG.matcher(cell.strip()).matches()));
  }

  private static String text(List<String> cells, String separator) {
    int first = 0;
    int last = cells.size() - 1;
    while (last > 0 && LABEL.matcher(cells.get(last).strip()).matches()) {
      last--;
    }
    while (first < last && isLabel(cells.get(first), cells.get(first + 1))) {
      first++;
    }
    if (LABEL.matcher(cells.get(first).strip()).matches()) {
      return "";
    }
    StringBuilder text = new StringBuilder(cells.get(first));
    for (String cell : cells.subList(first + 1, last + 1)) {
      // An assertion has bars of its own, and an export may leave commas unquoted.
      boolean withinCell =
          !separator.equals("|") || text.lastIndexOf("(") > text.lastIndexOf(")") || cell.isEmpty();
      boolean afterBar = text.length() > 0 && text.charAt(text.length() - 1) == '|';
      text.append(withinCell || afterBar ? separator : "\t").append(cell);
    }
    return text.toString().replace("`", "").strip();
  }

  /** FreeBSD's trap report has a tab between a phrase and its equals sign. */
  private static boolean isLabel(String cell, String next) {
    return LABEL.matcher(cell.strip()).matches()
        || (PHRASE.matcher(cell.strip()).matches() && !next.isEmpty() && !next.startsWith("="));
  }
}
