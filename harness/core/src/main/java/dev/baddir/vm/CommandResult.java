package dev.baddir.vm;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Text;

/** A command's exit status, and its output and errors together. */
public record CommandResult(int status, String output) {
  /** The output of a command that had to succeed. */
  public String orThrow(String what) {
    if (status != 0) {
      throw new HarnessException(
          what + " failed with status " + status + ": " + Text.printableLines(output.strip()));
    }
    return output;
  }
}
