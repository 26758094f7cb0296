package dev.baddir.disk;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.baddir.disk.internal.Words;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;
import org.zeroturnaround.exec.ProcessExecutor;
import org.zeroturnaround.exec.ProcessInitException;
import org.zeroturnaround.exec.ProcessResult;

/** The disk formats of virtual machines. qemu-img converts a private copy. */
enum Container {
  QCOW2("qcow2", 0, "514649fb"),
  /** A sparse extent of either generation, or a text descriptor. */
  VMDK("vmdk", 0, "4b444d56|434f5744|23204469736b2044657363726970746f7246696c65"),
  /** The dynamic kind. A fixed one is a raw image with a footer. */
  VHD("vpc", 0, "636f6e6563746978"),
  VHDX("vhdx", 0, "7668647866696c65"),
  VDI("vdi", 64, "7f10dabe");

  private static final int HEADER_BYTES = 512;
  private static final int METADATA_BYTES = 8 << 20;
  private static final long QCOW2_DATA_FILE = 1 << 2;

  /** VHD and VDI give this type to a disk that holds only its differences from another. */
  private static final int DIFFERENCING = 4;

  private static final String VHDX_PARENT_LOCATOR = "2d5fd3a80bb34d45abf7d3d84834ab0c";
  private static final Pattern VMDK_OUTSIDE =
      Pattern.compile(
          "parentFileNameHint|(?m)^\\s*(?:RW|RDONLY) +\\d+ +(?!SPARSE)|(?s) SPARSE .* SPARSE ");
  private static final int LIMIT_MINUTES = 10;

  private final String driver;
  private final int magicAt;
  private final Pattern magic;

  Container(String driver, int magicAt, String magic) {
    this.driver = driver;
    this.magicAt = magicAt;
    this.magic = Pattern.compile(magic);
  }

  /** The disk within, or the content itself if it is no container. */
  static ByteSource unwrap(ByteSource content, String name) throws IOException {
    for (Container format : values()) {
      if (format.startsAt(content, 0)) {
        return format.convert(content, name);
      }
    }
    long footer = content.size() - HEADER_BYTES;
    return footer > 0 && VHD.startsAt(content, footer) ? content.slice(0, footer) : content;
  }

  static boolean matches(byte[] head) {
    return Stream.of(values()).anyMatch(format -> format.startsAt(ByteSource.of(head), 0));
  }

  private boolean startsAt(ByteSource content, long offset) {
    return magic
        .matcher(HexFormat.of().formatHex(bytes(content, offset + magicAt, 32)))
        .lookingAt();
  }

  private static byte[] bytes(ByteSource content, long offset, int atMost) {
    return offset < 0 || offset >= content.size()
        ? new byte[0]
        : content.read(offset, (int) Math.min(atMost, content.size() - offset));
  }

  /** Told from the bytes, as qemu-img would open the other file in order to answer. */
  private boolean refersOutside(ByteSource content, ByteBuffer header) {
    String start = new String(bytes(content, 0, METADATA_BYTES), ISO_8859_1);
    return switch (this) {
      case QCOW2 ->
          header.getLong(8) != 0
              || (header.getInt(4) > 2 && (header.getLong(72) & QCOW2_DATA_FILE) != 0);
      // An extent of no capacity is only a wrapper for a descriptor.
      case VMDK ->
          !start.startsWith("KDMV")
              || header.getLong(12) == 0
              || VMDK_OUTSIDE
                  .matcher(start)
                  .region(0, Math.min(start.length(), 21 * HEADER_BYTES))
                  .find();
      case VHD -> header.getInt(60) == DIFFERENCING;
      case VHDX ->
          start.contains(new String(HexFormat.of().parseHex(VHDX_PARENT_LOCATOR), ISO_8859_1));
      case VDI -> Integer.reverseBytes(header.getInt(76)) == DIFFERENCING;
    };
  }

  /** A conversion reads zeros past the end of the file, and says nothing. */
  private boolean isCutShort(ByteSource content, Path copy, String name) throws IOException {
    ByteBuffer header =
        ByteBuffer.wrap(content.read(0, HEADER_BYTES)).order(ByteOrder.LITTLE_ENDIAN);
    return switch (this) {
      case VDI ->
          header.getInt(344) + (long) header.getInt(376) * header.getInt(388) > content.size();
      case VHD -> !startsAt(content, content.size() - HEADER_BYTES);
      default ->
          qemuImg(name, "check", copy.toString())
              .outputUTF8()
              .matches("(?s).*(end of the file|EOF|truncated).*");
    };
  }

  private ByteSource convert(ByteSource content, String name) throws IOException {
    ByteBuffer header =
        ByteBuffer.wrap(Arrays.copyOf(bytes(content, 0, HEADER_BYTES), HEADER_BYTES));
    if (refersOutside(content, header)) {
      // That would let a stranger's image pull any file of this host into a report.
      throw new ImageException(
          name
              + " is a "
              + Words.of(this)
              + " image that refers to another file: flatten it with `qemu-img convert`");
    }
    Path folder = Files.createTempDirectory("baddir-image");
    try {
      Path copy = folder.resolve("packed");
      Images.copyRaw(content, copy);
      if (content.size() < HEADER_BYTES || isCutShort(content, copy, name)) {
        throw damaged(name, "it is cut short");
      }
      Matcher size =
          Pattern.compile("virtual size: .*\\((\\d{1,19}) bytes")
              .matcher(succeed(name, "info", copy.toString()));
      Images.checkLimit(name, size.find() ? Long.parseLong(size.group(1)) : 0);
      succeed(name, "convert", "-O", "raw", copy.toString(), folder.resolve("raw").toString());
      return new MappedFile(folder.resolve("raw"));
    } finally {
      PathUtils.deleteDirectory(folder);
    }
  }

  private ImageException damaged(String name, String reason) {
    return new ImageException(name + " is a damaged " + Words.of(this) + " image: " + reason);
  }

  private String succeed(String name, String command, String... arguments) throws IOException {
    ProcessResult result = qemuImg(name, command, arguments);
    if (result.getExitValue() != 0) {
      throw damaged(
          name, result.outputUTF8().strip().replaceAll("qemu-img: (Could not open '.*?': )?", ""));
    }
    return result.outputUTF8();
  }

  private ProcessResult qemuImg(String name, String command, String... arguments)
      throws IOException {
    try {
      return new ProcessExecutor(
              Stream.concat(Stream.of("qemu-img", command, "-f", driver), Stream.of(arguments))
                  .toList())
          .readOutput(true)
          .timeout(LIMIT_MINUTES, TimeUnit.MINUTES)
          .execute();
    } catch (ProcessInitException e) {
      throw new ImageException(
          name
              + " is a "
              + Words.of(this)
              + " image, and qemu-img is not on PATH: run `make setup`",
          e);
    } catch (TimeoutException e) {
      throw damaged(name, "qemu-img did not finish within " + LIMIT_MINUTES + " minutes");
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IOException("interrupted", e);
    }
  }
}
