package dev.baddir.cli;

import dev.baddir.disk.internal.Text;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.function.LongConsumer;

/** Says how much of a large image has been unpacked. A small one passes in silence. */
final class UnpackingProgress implements LongConsumer {
  private static final long FIRST_BYTES = 64 << 20;
  private static final long STEP_BYTES = 256 << 20;

  private final Path image;
  private final PrintWriter err;
  private long nextBytes = FIRST_BYTES;

  UnpackingProgress(Path image, PrintWriter err) {
    this.image = image;
    this.err = err;
  }

  @Override
  public void accept(long bytes) {
    if (bytes >= nextBytes) {
      err.println(Text.printable("unpacking " + image + ": " + (bytes >> 20) + " MiB"));
      nextBytes += Math.min(nextBytes, STEP_BYTES);
    }
  }
}
