package dev.baddir;

/** The job could not be done. It never stands for a fault in the kernel under test. */
public final class HarnessException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public HarnessException(String message) {
    super(message);
  }

  public HarnessException(String message, Throwable cause) {
    super(message, cause);
  }
}
