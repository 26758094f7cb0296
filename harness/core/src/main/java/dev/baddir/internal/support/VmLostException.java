package dev.baddir.internal.support;

/** QEMU ended or stopped answering. The guest is of no further use, but a new one may be. */
public final class VmLostException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public VmLostException(String message) {
    super(message);
  }
}
