package dev.baddir.disk;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;

/** Reads qcow2 by having qemu-img convert a private copy. */
final class Qcow2 {
  private static final int MAGIC = 0x514649fb;
  private static final int HEADER_BYTES = 80;
  private static final long EXTERNAL_DATA_FILE = 1 << 2;

  private record Result(int status, String output) {}

  private Qcow2() {}

  static boolean holds(ByteSource content) {
    return content.size() >= Integer.BYTES && ByteBuffer.wrap(content.read(0, 4)).getInt() == MAGIC;
  }

  static ByteSource convert(ByteSource content, Path name) throws IOException {
    if (content.size() < HEADER_BYTES) {
      throw cutShort(name);
    }
    ByteBuffer header = ByteBuffer.wrap(content.read(0, HEADER_BYTES));
    // Either would let a stranger's image pull any file of this host into a report.
    if (header.getLong(8) != 0
        || (header.getInt(4) > 2 && (header.getLong(72) & EXTERNAL_DATA_FILE) != 0)) {
      throw new ImageException(
          name
              + " is a qcow2 image that refers to another file: flatten it with `qemu-img convert`");
    }
    Images.checkLimit(name, header.getLong(24));
    Path packed = Files.createTempFile("baddir", ".qcow2");
    Path raw = Files.createTempFile("baddir", ".raw");
    try {
      Images.save(content, packed);
      // A conversion reads zeros past the end of the file, and says nothing.
      if (qemuImg(name, "qemu-img", "check", "-f", "qcow2", packed.toString())
          .output
          .contains("end of the file")) {
        throw cutShort(name);
      }
      Result converted =
          qemuImg(
              name,
              "qemu-img",
              "convert",
              "-f",
              "qcow2",
              "-O",
              "raw",
              packed.toString(),
              raw.toString());
      if (converted.status != 0) {
        throw new ImageException(name + " is a damaged qcow2 image: " + converted.output.strip());
      }
      return new MappedFile(raw);
    } finally {
      Files.deleteIfExists(packed);
      Files.deleteIfExists(raw);
    }
  }

  private static ImageException cutShort(Path name) {
    return new ImageException(name + " is a damaged qcow2 image: it is cut short");
  }

  private static Result qemuImg(Path name, String... command) throws IOException {
    Process process;
    try {
      process = new ProcessBuilder(command).redirectErrorStream(true).start();
    } catch (IOException e) {
      throw new ImageException(
          name + " is a qcow2 image, and qemu-img is not on PATH: run `make setup`", e);
    }
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    return new Result(process.onExit().join().exitValue(), output);
  }
}
