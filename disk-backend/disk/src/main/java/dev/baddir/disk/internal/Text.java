package dev.baddir.disk.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads text as people save it, and shows untrusted text without letting it act. */
public final class Text {
  /** The longest text file that is read. */
  public static final int MAX_BYTES = 64 << 20;

  private Text() {}

  /** Reads a whole file, as {@link #decode} does. */
  public static String read(Path file) throws IOException {
    return decode(bytesOf(file));
  }

  /**
   * As {@link #read(Path)}, but guesses no code page, as a name that is misread names something
   * else. {@link #forEachLine} refuses a line that could not be decoded.
   */
  public static String readUnicode(Path file) throws IOException {
    byte[] bytes = bytesOf(file);
    return withLineFeeds(new String(bytes, Objects.requireNonNullElse(wideCharset(bytes), UTF_8)));
  }

  private static byte[] bytesOf(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      return bytesOf(in, "it");
    }
  }

  public static String read(InputStream in, String name) throws IOException {
    return decode(bytesOf(in, name));
  }

  private static byte[] bytesOf(InputStream in, String name) throws IOException {
    byte[] bytes = in.readNBytes(MAX_BYTES + 1);
    if (bytes.length > MAX_BYTES) {
      throw new IOException(
          name + " is longer than the limit of " + (MAX_BYTES >> 20) + " MiB for text");
    }
    return bytes;
  }

  /**
   * Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and ends every line with a
   * line feed. A line that is not UTF-8 is taken as Latin-1, which loses no byte.
   */
  public static String decode(byte[] bytes) {
    Charset wide = wideCharset(bytes);
    return withLineFeeds(wide != null ? new String(bytes, wide) : decodeByLine(bytes));
  }

  /** As {@link #decode}, for what a guest printed, which is never UTF-16 whatever it looks like. */
  public static String decodeOutput(byte[] bytes) {
    return withLineFeeds(decodeByLine(bytes));
  }

  private static String withLineFeeds(String text) {
    return text.replace("\uFEFF", "").replaceAll("\r+\n", "\n").replace('\r', '\n');
  }

  /** UTF-16 or UTF-32, if the first bytes look so. */
  public static @Nullable Charset wideCharset(byte[] bytes) {
    String head = HexFormat.of().formatHex(bytes, 0, Math.min(8, bytes.length));
    if (head.matches("fffe0000.*|(..000000){2}") && !head.startsWith("00")) {
      return Charset.forName("UTF-32LE");
    }
    if (head.matches("0000feff.*|(000000..){2}") && !head.endsWith("0000")) {
      return Charset.forName("UTF-32BE");
    }
    if (head.matches("fffe.*|((?!00)..00){4}")) {
      return UTF_16LE;
    }
    return head.matches("feff.*|(00(?!00)..){4}") ? UTF_16BE : null;
  }

  private static String decodeByLine(byte[] bytes) {
    StringBuilder text = new StringBuilder(bytes.length);
    int start = 0;
    for (int end = 1; end <= bytes.length; end++) {
      if (end == bytes.length || bytes[end - 1] == '\n') {
        String line = new String(bytes, start, end - start, UTF_8);
        text.append(
            line.indexOf('\uFFFD') < 0 ? line : new String(bytes, start, end - start, ISO_8859_1));
        start = end;
      }
    }
    return text.toString();
  }

  /**
   * Hands each line that is neither blank nor a {@code #} comment to a parser, and adds the place
   * to the parser's complaints.
   */
  private static void forEachLine(String text, String source, Consumer<String> parser) {
    int number = 0;
    for (String line : text.lines().toList()) {
      number++;
      String content = line.replace('\u00a0', ' ').strip();
      try {
        if (!content.isEmpty() && !content.startsWith("#")) {
          if (content.indexOf('\uFFFD') >= 0) {
            throw new IllegalArgumentException("this is not Unicode text: save the file as UTF-8");
          }
          parser.accept(content);
        }
      } catch (IllegalArgumentException e) {
        throw new IllegalArgumentException(source + ", line " + number + ": " + e.getMessage(), e);
      }
    }
  }

  /** Spells out control and invisible characters, so that the text is one inert line. */
  public static String printable(String text) {
    StringBuilder shown = new StringBuilder(text.length());
    text.codePoints()
        .forEach(
            c -> {
              switch (Character.getType(c)) {
                case Character.CONTROL,
                    Character.FORMAT,
                    Character.SURROGATE,
                    Character.UNASSIGNED,
                    Character.LINE_SEPARATOR,
                    Character.PARAGRAPH_SEPARATOR ->
                    shown.append(String.format(c < 0x100 ? "\\x%02x" : "\\u%04x", c));
                default -> shown.appendCodePoint(c);
              }
            });
    return shown.toString();
  }

  /** As {@link #printable}, but keeps line feeds and tabs. */
  public static String printableLines(String text) {
    return Pattern.compile("[^\n\t]+")
        .matcher(text)
        .replaceAll(run -> Matcher.quoteReplacement(printable(run.group())));
  }

  /**
   * Parses a format whose first line may be its name and its version.
   *
   * @throws IllegalArgumentException that names the line at fault
   */
  public static void forEachVersionedLine(
      String text, String source, String format, int newest, Consumer<String> parser) {
    forEachLine(
        text,
        source,
        line -> {
          String[] words = line.split("\\s+", 2);
          if (!words[0].equalsIgnoreCase(format)) {
            parser.accept(line);
          } else if (words.length < 2
              || Words.number(words[1]) < 1
              || Words.number(words[1]) > newest) {
            throw new IllegalArgumentException(
                "this baddir reads " + format + " up to version " + newest);
          }
        });
  }
}
