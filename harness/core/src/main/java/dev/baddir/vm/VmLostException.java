package dev.baddir.vm;

/** QEMU ended or stopped answering. The {@link Vm} is of no further use, but a new one may be. */
public final class VmLostException extends RuntimeException {
  private static final long serialVersionUID = 1;

  VmLostException(String message) {
    super(message);
  }
}
