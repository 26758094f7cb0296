package dev.baddir.internal.qemu;

/** QEMU ended or stopped answering. */
public final class QemuLost extends RuntimeException {
  private static final long serialVersionUID = 1;

  public QemuLost(String message) {
    super(message);
  }
}
