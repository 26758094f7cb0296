package dev.baddir.triage;

import dev.baddir.disk.internal.Text;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Decodes the quoted-printable parts of a mail. A pasted mail may have lost its headers or have
 * been edited, so what is not an escape stays as it is.
 */
final class QuotedPrintable {
  private static final String HEADER = "Content-Transfer-Encoding:";
  private static final Search TYPICAL = Search.of("=3D|=09|=20$", "=3D", "=09", "=20");
  private static final Pattern SURE = Pattern.compile("\\s=3D|=3D(?:\\s|0x|=|\")|=09=|=20$");
  private static final Pattern ESCAPES = Pattern.compile("(?:=[0-9A-F]{2})++");
  private static final HexFormat HEX = HexFormat.of().withPrefix("=");

  private QuotedPrintable() {}

  static List<String> decode(List<String> lines) {
    boolean encoded =
        lines.stream().anyMatch(line -> TYPICAL.isIn(line) && SURE.matcher(line).find());
    List<String> plain = new ArrayList<>(lines.size());
    StringBuilder whole = new StringBuilder();
    for (String line : lines) {
      if (line.regionMatches(true, 0, HEADER, 0, HEADER.length())) {
        encoded = line.substring(HEADER.length()).strip().equalsIgnoreCase("quoted-printable");
      }
      String end = line.stripTrailing();
      if (!encoded && whole.isEmpty()) {
        plain.add(line);
      } else if (end.endsWith("=") && !end.endsWith("==")) {
        whole.append(end, 0, end.length() - 1);
      } else {
        unescape(whole.append(line)).lines().forEach(plain::add);
        whole.setLength(0);
      }
    }
    unescape(whole).lines().forEach(plain::add);
    return plain;
  }

  private static String unescape(CharSequence line) {
    return ESCAPES
        .matcher(line)
        .replaceAll(run -> Matcher.quoteReplacement(Text.decodeOutput(HEX.parseHex(run.group()))));
  }
}
