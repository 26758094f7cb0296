package dev.baddir.export;

import dev.baddir.disk.Images;
import dev.baddir.disk.Snapshot;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.support.Shell;
import dev.baddir.internal.support.StoredImages;
import dev.baddir.run.Round;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Shell commands that leave a round's image in {@code $work/image}, and fail if they cannot. */
record ImageScript(String text) {
  static final String IMAGE = "\"$work/image\"";

  private static final int LINE_CHARS = 76;

  static ImageScript embedding(Round round, GuestOs os) {
    return new ImageScript(
        Shell.comment("The image. Its change: " + round.change())
            + os.get("decode-base64")
            + " <<'END_OF_IMAGE' | gzip -dc >"
            + IMAGE
            + "\n"
            + Base64.getMimeEncoder(LINE_CHARS, new byte[] {'\n'})
                .encodeToString(gzipOf(round.image()))
            + "\nEND_OF_IMAGE\n");
  }

  private static byte[] gzipOf(Snapshot image) {
    try {
      Optional<Path> saved = StoredImages.gzipOf(image);
      if (saved.isPresent()) {
        return Files.readAllBytes(saved.get());
      }
      Path file = Files.createTempFile("baddir", ".img.gz");
      try {
        Images.save(image, file);
        return Files.readAllBytes(file);
      } finally {
        Files.delete(file);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static String printf(byte[] bytes) {
    return IntStream.range(0, bytes.length)
        .mapToObj(i -> String.format("\\%03o", bytes[i] & 0xff))
        .collect(Collectors.joining("", "'", "'"));
  }

  /** Succeeds if the image has these bytes. */
  static String holds(long offset, byte[] bytes) {
    return "printf %s >\"$work/bytes\"; dd status=none if=%s bs=1 skip=%d count=%d | cmp -s - \"$work/bytes\""
        .formatted(printf(bytes), IMAGE, offset, bytes.length);
  }

  /** Defines the function that {@link #change} calls. */
  static String changer() {
    return """
        # change OFFSET OLD NEW. It looks first, as another release may lay the disk out differently.
        change() {
          printf "$2" >"$work/old"
          dd status=none if=%1$s bs=1 skip=$1 count=$(($(wc -c <"$work/old"))) | cmp -s - "$work/old" &&
            printf "$3" | dd status=none of=%1$s bs=1 seek=$1 conv=notrunc
        }
        """
        .formatted(IMAGE);
  }

  static String change(long offset, byte[] was, byte[] now) {
    return "change " + offset + " " + printf(was) + " " + printf(now);
  }
}
