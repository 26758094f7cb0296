package dev.baddir.internal.support;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.ImageException;
import dev.baddir.fs.ufs.Ufs;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;

/** Reads UFS from an image that may be too damaged to hold any. */
public final class MaybeUfs {
  private MaybeUfs() {}

  public static Optional<Ufs> on(ByteSource image) {
    return ask(image, ufs -> ufs);
  }

  /** Empty if there is no file system, or if it is too damaged to give an answer. */
  public static <T> Optional<T> ask(ByteSource image, Function<Ufs, T> question) {
    try {
      return Optional.of(question.apply(Ufs.on(image)));
    } catch (ImageException e) {
      return Optional.empty();
    }
  }

  /** Whether there is a file system, and it passes a test. */
  public static boolean holds(ByteSource image, Predicate<Ufs> test) {
    return ask(image, test::test).orElse(false);
  }
}
