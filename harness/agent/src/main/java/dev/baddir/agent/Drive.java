package dev.baddir.agent;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.Images;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/**
 * A drive that the agent can serve.
 *
 * @param format raw, qcow2, or empty where QEMU would guess
 * @param redirect edits the command line so that the drive is the NBD server at a Unix socket
 */
record Drive(String file, String format, Consumer<Path> redirect) {
  private static final int HEAD_BYTES = 512;
  private static final String QCOW2_MAGIC = "QFI\u00fb";

  /** VMDK, QED, VHDX, VHD, LUKS, Parallels, Bochs and VDI, which QEMU would not take for raw. */
  private static final Pattern OTHER_MAGIC =
      Pattern.compile(
          "KDMV|COWD|# Disk Desc|QED\0|vhdxfile|conectix|LUKS|Withou|Bochs|.{64}\\x7f\\x10\\xda\\xbe",
          Pattern.DOTALL);

  /** The bytes that the guest would have seen. */
  ByteSource open(Path directory) throws IOException {
    Path image = directory.resolve(file);
    if (!Files.isRegularFile(image)) {
      throw new IllegalArgumentException(file + " is not a regular file");
    }
    ByteSource raw = Images.openRaw(image);
    if (format.equals("raw")) {
      return raw;
    }
    String head = new String(raw.read(0, (int) Math.min(HEAD_BYTES, raw.size())), ISO_8859_1);
    if (head.startsWith(QCOW2_MAGIC)) {
      return Images.open(image);
    }
    if (!format.isEmpty()) {
      throw new IllegalArgumentException(file + " is not a qcow2 image");
    }
    if (OTHER_MAGIC.matcher(head).lookingAt()) {
      throw new IllegalArgumentException(file + " is neither raw nor qcow2");
    }
    return raw;
  }
}
