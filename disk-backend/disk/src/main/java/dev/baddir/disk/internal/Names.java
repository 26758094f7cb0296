package dev.baddir.disk.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Turns file names, which are any bytes, into strings and back. No two names share a string. */
public final class Names {
  /** Control bytes, the backslash, and bytes past ASCII. Any other {@code \xNN} is plain text. */
  private static final String ESCAPED_BYTE = "x(0[1-9a-f]|[189a-f][0-9a-f]|5c|7f)";

  private static final Pattern ESCAPE = Pattern.compile("\\\\" + ESCAPED_BYTE);

  /** What would read as an escape, either as it is or after {@link Text#printable}. */
  private static final Pattern AMBIGUOUS =
      Pattern.compile("\\\\(?=" + ESCAPED_BYTE + ")|[\\x80-\\x9f\\xad]");

  private static final HexFormat ESCAPES = HexFormat.of().withPrefix("\\x");

  private Names() {}

  /** Decodes UTF-8, writing each byte that is not part of a character as {@code \xNN}. */
  public static String decode(byte[] name) {
    String plain = new String(name, UTF_8);
    if (plain.length() == name.length && plain.indexOf('\uFFFD') < 0 && plain.indexOf('\\') < 0) {
      return plain;
    }
    CharsetDecoder decoder = UTF_8.newDecoder();
    ByteBuffer in = ByteBuffer.wrap(name);
    CharBuffer run = CharBuffer.allocate(name.length);
    StringBuilder text = new StringBuilder();
    while (in.hasRemaining()) {
      boolean stray = decoder.decode(in, run.clear(), true).isError();
      text.append(
          AMBIGUOUS
              .matcher(run.flip())
              .replaceAll(
                  found ->
                      Matcher.quoteReplacement(ESCAPES.formatHex(found.group().getBytes(UTF_8)))));
      if (stray) {
        text.append(ESCAPES.formatHex(new byte[] {in.get()}));
      }
    }
    return text.toString();
  }

  /** The reverse of {@link #decode}. */
  public static byte[] encode(String name) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    int done = 0;
    for (Matcher escape = ESCAPE.matcher(name); escape.find(); done = escape.end()) {
      bytes.writeBytes(name.substring(done, escape.start()).getBytes(UTF_8));
      bytes.write(HexFormat.fromHexDigits(escape.group(1)));
    }
    bytes.writeBytes(name.substring(done).getBytes(UTF_8));
    return bytes.toByteArray();
  }

  public static String child(String directory, String name) {
    return (directory.equals("/") ? "" : directory) + "/" + name;
  }
}
