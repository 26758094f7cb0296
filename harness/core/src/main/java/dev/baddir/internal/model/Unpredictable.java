package dev.baddir.internal.model;

/** A step does something that the model cannot follow. From there on it allows everything. */
final class Unpredictable extends RuntimeException {
  private static final long serialVersionUID = 1;

  Unpredictable() {
    super(null, null, false, false);
  }
}
