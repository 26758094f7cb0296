package dev.baddir.internal.support;

import dev.baddir.HarnessException;
import dev.baddir.disk.ByteSource;
import dev.baddir.disk.Images;
import dev.baddir.disk.internal.Failures;
import dev.baddir.images.internal.Folders;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Function;

/** An image as a temporary file, for the host's own tools. */
public final class HostCopy {
  private HostCopy() {}

  public static <T> T with(ByteSource image, Function<Path, T> use) {
    try {
      Path folder = Files.createTempDirectory("baddir-image");
      try {
        Images.save(image, folder.resolve("image"));
        return use.apply(folder.resolve("image"));
      } finally {
        Folders.delete(folder);
      }
    } catch (IOException e) {
      throw new HarnessException(
          "cannot make a temporary copy of an image: " + Failures.reason(e), e);
    }
  }
}
