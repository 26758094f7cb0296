package dev.baddir.images;

/** A guest cannot be had. The message says what to do about it. */
public final class GuestException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public GuestException(String message) {
    super(message);
  }

  public GuestException(String message, Throwable cause) {
    super(message, cause);
  }
}
