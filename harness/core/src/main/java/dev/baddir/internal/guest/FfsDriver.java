package dev.baddir.internal.guest;

import dev.baddir.internal.executor.Driver;
import java.util.Optional;

/** UFS on FreeBSD. {@link UfsTools} formats it, as that takes options. */
record FfsDriver() implements Driver {
  @Override
  public String mount(String mode) {
    return "mount -t ufs -o " + mode + " $dev $mnt";
  }

  @Override
  public Optional<String> mountCall(String mode) {
    return Optional.of(mode);
  }

  @Override
  public String checker() {
    return "fsck_ffs";
  }

  /** Holm's test: no line of the output starts with a capital. */
  @Override
  public String exitIfContent() {
    return "case $out in *\"$newline\"[A-Z]*|*MODIFIED*) ;; *) exit $status;; esac";
  }

  @Override
  public boolean hasSnapshots() {
    return true;
  }
}
