package dev.baddir.disk;

/** The errors that NBD can carry. A virtio guest sees each as a plain I/O error. */
public enum Errno {
  EPERM(1),
  EIO(5),
  ENOMEM(12),
  EINVAL(22),
  ENOSPC(28),
  EOVERFLOW(75),
  ENOTSUP(95),
  ESHUTDOWN(108);

  private final int code;

  Errno(int code) {
    this.code = code;
  }

  /** The number on the NBD wire. */
  public int code() {
    return code;
  }
}
