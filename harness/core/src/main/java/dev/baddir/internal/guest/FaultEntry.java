package dev.baddir.internal.guest;

import dev.baddir.triage.Symbols;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;

/**
 * A function that a kernel enters when it has failed. gdb cannot unwind through a trap, so after
 * one the registers go back to what they were at the fault. A list of saved registers has one to a
 * word, with a dash for a word that is none.
 */
sealed interface FaultEntry {
  String function();

  /** What gdb does there, to get to the code that failed. */
  List<String> commands(Symbols symbols);

  /** The failing code calls it. */
  record Called(String function) implements FaultEntry {
    @Override
    public List<String> commands(Symbols symbols) {
      return List.of("up-silently");
    }
  }

  /** A trap leads to it, with a register that points to the saved ones. */
  record Trapped(String function, String pointer, String saved) implements FaultEntry {
    @Override
    public List<String> commands(Symbols symbols) {
      return restoring("(unsigned long *) $" + pointer, saved);
    }
  }

  /**
   * The failing code calls it, or else a trap's handler does, into which the compiler has inlined a
   * {@link Trapped} function.
   *
   * @param stub the assembly that calls the handlers, with the saved registers on top of its stack
   */
  record CalledOrTrapped(String function, List<String> handlers, String stub, String saved)
      implements FaultEntry {
    @Override
    public List<String> commands(Symbols symbols) {
      List<String> commands = new ArrayList<>();
      Collections.addAll(
          commands,
          "if " + returnsInto(handlers, "*(unsigned long *) $rsp", symbols),
          "set $link = (unsigned long *) $rbp",
          "while !(" + returnsInto(List.of(stub), "$link[1]", symbols) + ")",
          "set $link = (unsigned long *) $link[0]",
          "end");
      commands.addAll(restoring("$link + 2", saved));
      Collections.addAll(commands, "else", "up-silently", "end");
      return commands;
    }

    /** A call that never returns may be a function's last instruction, so the end counts too. */
    private static String returnsInto(List<String> functions, String address, Symbols symbols) {
      return functions.stream()
          .flatMapToLong(name -> symbols.addressOf(name).stream())
          .mapToObj(
              start -> {
                long end = Objects.requireNonNullElse(symbols.functions().higherKey(start), start);
                return " || (%s > 0x%x && %s <= 0x%x)".formatted(address, start, address, end);
              })
          .collect(Collectors.joining("", "0", ""));
    }
  }

  private static List<String> restoring(String place, String saved) {
    List<String> commands = new ArrayList<>(List.of("set $saved = " + place));
    List<String> registers = List.of(saved.split(" "));
    for (int word = 0; word < registers.size(); word++) {
      if (!registers.get(word).equals("-")) {
        commands.add("set $" + registers.get(word) + " = $saved[" + word + "]");
      }
    }
    return commands;
  }
}
