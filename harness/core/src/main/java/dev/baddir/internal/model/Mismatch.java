package dev.baddir.internal.model;

/**
 * Something that the model does not allow.
 *
 * @param title the same for every occurrence of one fault, such as {@code wrong link count after
 *     rename}
 */
public record Mismatch(String title, String detail) {
  static Mismatch wrong(String what, String cause, String detail) {
    return new Mismatch("wrong " + what + " after " + cause, detail);
  }

  /** A call that fails must leave things as they were, so it is a cause of its own. */
  static String failed(String cause) {
    return "a failed " + cause;
  }

  Mismatch at(String place) {
    return new Mismatch(title, place + ": " + detail);
  }
}
