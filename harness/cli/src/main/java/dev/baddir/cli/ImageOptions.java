package dev.baddir.cli;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.Images;
import dev.baddir.fs.ufs.Ufs;
import java.nio.file.Path;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** How to find the file system in an image. */
final class ImageOptions {
  @Option(names = "--partition", paramLabel = "P")
  @Nullable String partition;

  @Spec(Spec.Target.MIXEE)
  @Nullable CommandSpec command;

  /** Opens an image, with progress on standard error if there is much to unpack. */
  ByteSource read(Path path) {
    return command == null
        ? Images.open(path)
        : Images.open(path, new UnpackingProgress(path, command.commandLine().getErr()));
  }

  Ufs open(Path path) {
    return on(path, read(path));
  }

  Ufs on(Path path, ByteSource image) {
    return named(path, () -> Ufs.on(image, partition));
  }

  /** Puts the file's name in front of any complaint about its contents. */
  static <T> T named(Path path, Supplier<T> reader) {
    try {
      return reader.get();
    } catch (ImageException e) {
      throw new ImageException(path + ": " + e.getMessage(), e);
    }
  }
}
