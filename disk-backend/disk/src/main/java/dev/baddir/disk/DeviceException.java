package dev.baddir.disk;

import java.io.IOException;

/** A request failed, and the guest is to be told. */
public final class DeviceException extends IOException {
  private static final long serialVersionUID = 1;

  private final Errno errno;

  public DeviceException(Errno errno) {
    super(errno.name());
    this.errno = errno;
  }

  public Errno errno() {
    return errno;
  }
}
