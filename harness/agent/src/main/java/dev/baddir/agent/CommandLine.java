package dev.baddir.agent;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** A QEMU command line that is being edited. */
final class CommandLine {
  /** An option that takes a value, and where it stands. */
  record Option(int index, String name, String value) {}

  private final List<String> words;

  CommandLine(List<String> words) {
    this.words = new ArrayList<>(words);
  }

  List<String> words() {
    return List.copyOf(words);
  }

  boolean has(String... names) {
    return IntStream.range(1, words.size()).anyMatch(i -> List.of(names).contains(nameAt(i)));
  }

  /** The options of these names, in order. */
  List<Option> options(String... names) {
    return IntStream.range(1, words.size() - 1)
        .filter(i -> List.of(names).contains(nameAt(i)))
        .mapToObj(i -> new Option(i, nameAt(i), words.get(i + 1)))
        .toList();
  }

  /** QEMU takes one dash or two. */
  private String nameAt(int index) {
    String word = words.get(index);
    return word.startsWith("-") ? word.substring(word.startsWith("--") ? 2 : 1) : "";
  }

  void replace(Option option, String name, String value) {
    words.set(option.index(), "-" + name);
    words.set(option.index() + 1, value);
  }

  void append(String name, String value) {
    words.add("-" + name);
    words.add(value);
  }
}
