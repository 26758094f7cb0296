package dev.baddir.triage;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Undoes the formats that a log travels in, from the outermost to the innermost. */
final class Markup {
  private Markup() {}

  static List<String> undo(List<String> lines) {
    List<String> plain = new ArrayList<>(lines.size());
    Consumer<String> row = line -> plain.add(TableRows.text(line));
    Consumer<String> html = line -> HtmlText.decode(line, row);
    for (String line : QuotedPrintable.decode(lines)) {
      JsonText.decode(line, html);
    }
    return plain;
  }
}
