package dev.baddir.disk;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.disk.internal.Failures;
import java.io.EOFException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.apache.commons.compress.archivers.tar.TarUtils;

/**
 * Finds the disk in a tar archive, and reads it where it lies. The reader of Commons Compress 1.28
 * will not do: it refuses a sparse file from 2 GiB on in pax, and from 8 GiB on in GNU's format.
 */
final class Tar {
  private static final int RECORD_BYTES = 512;
  private static final int NAME_BYTES = 100;
  private static final int SIZE_AT = 124;
  private static final int TYPE_AT = 156;
  private static final int NUMBER_BYTES = 12;
  private static final int GNU_MAP_AT = 386;
  private static final int GNU_MAP_END = 482;
  private static final int GNU_REAL_SIZE_AT = 483;
  private static final int GNU_CONTINUED_MAP_END = 504;

  /** Without digits a checksum reads as 0, which the signed bytes of a boot sector can sum to. */
  private static final int CHECKSUM_DIGIT_AT = 152;

  private static final int MAX_MEMBERS = 100_000;
  private static final int MAX_TEXT_BYTES = 8 << 20;

  private final ByteSource archive;
  private final String name;
  private final List<Member<ByteSource>> members = new ArrayList<>();

  /** What the headers so far have said of the next file. */
  private final Map<String, String> attributes = new HashMap<>();

  private SparseMap map = new SparseMap();
  private long offset;

  Tar(ByteSource archive, String name) {
    this.archive = archive;
    this.name = name;
  }

  /** The oldest format has no magic number, only a checksum. */
  static boolean matches(byte[] head) {
    return TarArchiveInputStream.matches(head, head.length)
        || (head.length == RECORD_BYTES && hasChecksum(head));
  }

  private static boolean hasChecksum(byte[] header) {
    try {
      return Character.isDigit(header[CHECKSUM_DIGIT_AT]) && TarUtils.verifyCheckSum(header);
    } catch (IllegalArgumentException e) {
      return false;
    }
  }

  ByteSource disk() {
    try {
      while (offset < archive.size() || !attributes.isEmpty()) {
        byte[] header = takeRecord();
        if (Blank.matches(header, 0, RECORD_BYTES)) {
          break;
        }
        readEntry(header);
      }
    } catch (IOException e) {
      throw damaged(Failures.reason(e), e);
    } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
      throw damaged("a header before byte " + offset + " cannot be understood", e);
    }
    return Member.diskAmong(members, name + " is a tar archive");
  }

  private void readEntry(byte[] header) throws IOException {
    if (!hasChecksum(header)) {
      throw new IOException(
          "the header at byte " + (offset - RECORD_BYTES) + " does not match its checksum");
    }
    long bytes = numberAt(header, SIZE_AT);
    switch (header[TYPE_AT]) {
      case 'x', 'X' -> readPaxAttributes(takeText(bytes));
      case 'L' -> attributes.put("path", takeText(bytes).replace("\0", ""));
      case 'g', 'K' -> take(bytes); // Global attributes, or the long target of a link.
      default -> {
        readFile(header, Long.parseLong(attributes.getOrDefault("size", Long.toString(bytes))));
        attributes.clear();
        map = new SparseMap();
      }
    }
  }

  /** Each is its own length in decimal, a space, a key, "=", a value and a line feed. */
  private void readPaxAttributes(String text) throws IOException {
    for (int at = 0, end; at < text.length(); at = end) {
      int space = text.indexOf(' ', at);
      end = at + Integer.parseInt(text.substring(at, space));
      String[] pair = text.substring(space + 1, end - 1).split("=", 2);
      switch (pair[0]) {
        case "GNU.sparse.map", "GNU.sparse.offset", "GNU.sparse.numbytes" -> map.addList(pair[1]);
        case "GNU.sparse.size" -> attributes.put("GNU.sparse.realsize", pair[1]);
        case "path", "size", "GNU.sparse.name", "GNU.sparse.realsize", "GNU.sparse.major" ->
            attributes.put(pair[0], pair[1]);
        default -> {}
      }
    }
  }

  private void readFile(byte[] header, long storedBytes) throws IOException {
    ByteSource file = takeContents(header, storedBytes);
    if (file.size() == 0) {
      return;
    }
    String shortPath = new String(header, 0, NAME_BYTES, ISO_8859_1).split("\0", 2)[0];
    String path =
        attributes.getOrDefault("GNU.sparse.name", attributes.getOrDefault("path", shortPath));
    members.add(
        Member.of(
            new String(path.getBytes(ISO_8859_1), UTF_8),
            file.size(),
            SourceStream.head(file),
            file));
    if (members.size() > MAX_MEMBERS) {
      throw new ImageException(
          name + " holds more than " + MAX_MEMBERS + " files: unpack the one that you mean");
    }
  }

  private ByteSource takeContents(byte[] header, long storedBytes) throws IOException {
    if (header[TYPE_AT] == 'S') {
      boolean continued = readGnuMap(header, GNU_MAP_AT, GNU_MAP_END);
      while (continued) {
        continued = readGnuMap(takeRecord(), 0, GNU_CONTINUED_MAP_END);
      }
      return map.expand(take(storedBytes), numberAt(header, GNU_REAL_SIZE_AT));
    }
    ByteSource stored = take(header[TYPE_AT] == '5' ? 0 : storedBytes); // A directory has no data.
    String realBytes = attributes.get("GNU.sparse.realsize");
    if (realBytes == null) {
      return stored;
    }
    long start = "1".equals(attributes.get("GNU.sparse.major")) ? padded(map.addLines(stored)) : 0;
    return map.expand(stored.slice(start, stored.size() - start), Long.parseLong(realBytes));
  }

  /** Returns whether the map goes on in the next record. */
  private boolean readGnuMap(byte[] record, int start, int end) throws IOException {
    for (int at = start; at < end; at += NUMBER_BYTES) {
      map.add(numberAt(record, at));
    }
    return record[end] != 0;
  }

  private static long numberAt(byte[] record, int at) {
    return TarUtils.parseOctalOrBinary(record, at, NUMBER_BYTES);
  }

  private static long padded(long bytes) {
    return bytes + Math.floorMod(-bytes, RECORD_BYTES);
  }

  private byte[] takeRecord() throws IOException {
    return take(RECORD_BYTES).read(0, RECORD_BYTES);
  }

  /** One character for each byte. */
  private String takeText(long bytes) throws IOException {
    if (bytes > MAX_TEXT_BYTES) {
      throw new IOException("a header is longer than " + (MAX_TEXT_BYTES >> 20) + " MiB");
    }
    return new String(take(bytes).read(0, (int) bytes), ISO_8859_1);
  }

  private ByteSource take(long bytes) throws IOException {
    if (bytes > archive.size() - offset) {
      throw new EOFException();
    }
    ByteSource taken = archive.slice(offset, bytes);
    offset += padded(bytes);
    return taken;
  }

  private ImageException damaged(String reason, Exception cause) {
    return new ImageException(name + " is a damaged tar archive: " + reason, cause);
  }
}
