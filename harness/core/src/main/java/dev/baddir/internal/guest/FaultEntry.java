package dev.baddir.internal.guest;

import java.util.ArrayList;
import java.util.List;

/**
 * A function that a kernel enters when it has failed.
 *
 * @param pointer the register that then points to the registers of the code that faulted
 * @param saved those registers, one to a word, with a dash for a word that is none; empty if the
 *     failing code has called the function itself
 */
record FaultEntry(String function, String pointer, List<String> saved) {
  static FaultEntry called(String function) {
    return new FaultEntry(function, "", List.of());
  }

  static FaultEntry trapped(String function, String pointer, String saved) {
    return new FaultEntry(function, pointer, List.of(saved.split(" ")));
  }

  /** gdb cannot unwind through a trap, so the registers go back to what they were at the fault. */
  List<String> commands() {
    if (saved.isEmpty()) {
      return List.of("up-silently");
    }
    List<String> commands = new ArrayList<>(List.of("set $saved = (unsigned long *) $" + pointer));
    for (int word = 0; word < saved.size(); word++) {
      if (!saved.get(word).equals("-")) {
        commands.add("set $" + saved.get(word) + " = $saved[" + word + "]");
      }
    }
    return commands;
  }
}
