package dev.baddir.internal.executor;

/** The commands in which operating systems differ. Arguments are shell words. */
public interface Userland {
  /** Runs the quoted command that follows as the user nobody. */
  String asNobody();

  String fsync(String file);

  /** Renames as rename(2) does, and so never moves a file into a directory of the new name. */
  String rename(String from, String to);

  /** Links to a symbolic link itself, and not to what it names. */
  String link(String from, String to);

  /** Lists the attributes of {@code $f}, and reads the one named colour if it is there. */
  String getAttributes();

  /** Sets that attribute of {@code $f} to {@code $value}. */
  String setAttribute();

  String removeAttribute();

  /** Prints that attribute of {@code $f}, and nothing else. */
  String printAttribute();
}
