package dev.baddir.triage;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.disk.internal.Compression;
import dev.baddir.disk.internal.Text;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.Charset;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.apache.commons.compress.archivers.ArchiveInputStream;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.apache.commons.compress.archivers.zip.ZipArchiveInputStream;
import org.apache.commons.io.input.CloseShieldInputStream;
import org.apache.commons.io.input.ProxyInputStream;
import org.jspecify.annotations.Nullable;

/** Reads the lines of a log of any length, out of whatever it was packed in. */
final class LogFile {
  private static final long MAX_CHARS = 8L << 30;
  private static final int MAX_LINE_CHARS = 1 << 20;
  private static final int MAX_LAYERS = 4;
  private static final int HEAD_BYTES = 512;

  /** The bell, backspace, tab, line ends, shifts, flow control and escape. */
  private static final String TERMINAL_CONTROLS = "\7\b\t\n\f\r\16\17\21\23\33";

  private final Consumer<String> lines;
  private long chars;
  private long nuls;
  private long controls;

  LogFile(Consumer<String> lines) {
    this.lines = lines;
  }

  void read(InputStream in, LongConsumer progress) throws IOException {
    read(
        new ProxyInputStream(in) {
          private long bytes;

          @Override
          protected void afterRead(int count) {
            bytes += Math.max(0, count);
            progress.accept(bytes);
          }
        },
        0);
    checkIsText();
  }

  /** As a disk image is. So is a log that was emptied while it was open, but that has lines too. */
  boolean isMostlyZeros() {
    return nuls > chars / 2;
  }

  private void read(InputStream packed, int layers) throws IOException {
    if (layers > MAX_LAYERS) {
      throw new IOException("it is packed more than " + MAX_LAYERS + " times over");
    }
    InputStream in = new BufferedInputStream(CloseShieldInputStream.wrap(packed), 1 << 16);
    in.mark(HEAD_BYTES);
    byte[] head = in.readNBytes(HEAD_BYTES);
    in.reset();
    Optional<Compression> compression = Compression.ofContent(head);
    if (compression.isPresent()) {
      try (InputStream plain = compression.get().decompress(in)) {
        read(plain, layers + 1);
      }
    } else if (Compression.isZip(head) || TarArchiveInputStream.matches(head, head.length)) {
      try (ArchiveInputStream<?> members =
          Compression.isZip(head)
              ? new ZipArchiveInputStream(in, "UTF-8", true, true)
              : new TarArchiveInputStream(in)) {
        while (members.getNextEntry() != null) {
          read(members, layers + 1);
        }
      }
    } else {
      readText(in, Text.wideCharset(head));
    }
  }

  private void readText(InputStream in, @Nullable Charset wide) throws IOException {
    Reader text = new InputStreamReader(in, wide == null ? ISO_8859_1 : wide);
    StringBuilder line = new StringBuilder();
    char[] buffer = new char[1 << 16];
    for (int count; (count = text.read(buffer)) > 0; ) {
      int start = 0;
      for (int i = 0; i < count; i++) {
        char c = buffer[i];
        if (c >= ' ') {
          continue;
        }
        nuls += c == 0 ? 1 : 0;
        controls += c > 0 && TERMINAL_CONTROLS.indexOf(c) < 0 ? 1 : 0;
        if (c == 0 || c == '\n' || c == '\r') {
          line.append(new String(buffer, start, i - start)); // Quicker than appending chars.
          start = i + 1;
          if (c != 0) {
            emit(line, wide);
          }
        }
      }
      if (line.append(buffer, start, count - start).length() >= MAX_LINE_CHARS) {
        emit(line, wide);
      }
      chars += count;
      if (chars > MAX_CHARS) {
        throw new IOException("it is longer than the limit of " + (MAX_CHARS >> 30) + " GiB");
      }
      if (chars > MAX_LINE_CHARS) {
        checkIsText();
      }
    }
    emit(line, wide);
  }

  private void emit(StringBuilder line, @Nullable Charset wide) {
    String text = line.toString();
    if (!isAscii(text)) {
      text = Text.decodeOutput(text.getBytes(wide == null ? ISO_8859_1 : UTF_8));
    }
    if (!text.isEmpty()) {
      lines.accept(text);
    }
    line.setLength(0);
  }

  private static boolean isAscii(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) > 0x7f) {
        return false;
      }
    }
    return true;
  }

  /** A serial line may pick up a little noise. One byte in twelve of random data is a control. */
  private void checkIsText() throws IOException {
    if (controls > 8 && controls > (chars - nuls) / 25) {
      throw notText();
    }
  }

  static IOException notText() {
    return new IOException("it is not text: give a console log, which may be compressed");
  }
}
