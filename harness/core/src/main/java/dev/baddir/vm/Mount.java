package dev.baddir.vm;

import java.util.Set;

/** A mounted file system. Closing it runs {@code umount}. */
public final class Mount implements AutoCloseable {
  private final Set<String> options;
  private final Runnable umount;

  Mount(Set<String> options, Runnable umount) {
    this.options = options;
    this.umount = umount;
  }

  /** As the guest's mount table lists them. */
  public Set<String> options() {
    return options;
  }

  public boolean isReadOnly() {
    return options.contains("ro");
  }

  @Override
  public void close() {
    umount.run();
  }
}
