package dev.baddir.internal.model;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;

/** Compares a tree that was read from a disk with the one that the model has. */
final class TreeComparison {
  private final State state;
  private final List<Mismatch> mismatches = new ArrayList<>();

  TreeComparison(State state) {
    this.state = state;
  }

  List<Mismatch> of(Inode expected, Inode found) {
    if (!found.foreign) {
      compare("", expected, found);
    }
    return mismatches;
  }

  private void compare(String path, Inode expected, Inode found) {
    if (!expected.opaque && !expected.foreign) {
      differenceOf(expected, found)
          .ifPresent(wrong -> mismatches.add(wrong.at(path.isEmpty() ? "/" : path)));
    }
    expected.entries.forEach(
        (name, child) -> {
          Inode twin = found.entries.get(name);
          if (twin != null) {
            compare(path + "/" + name, child, twin);
          }
        });
  }

  private Optional<Mismatch> differenceOf(Inode expected, Inode found) {
    if (!expected.entries.keySet().equals(found.entries.keySet())) {
      return Optional.of(
          Mismatch.wrong(
              "listing",
              expected.causeOf(Inode.Aspect.NAMES),
              "it holds "
                  + found.entries.keySet()
                  + ", and should hold "
                  + expected.entries.keySet()));
    }
    if (!Answers.status(expected).equals(Answers.status(found))) {
      return Optional.of(MetadataCalls.wrongStatus(expected, Answers.status(found)));
    }
    if (!expected.attributes.keySet().equals(found.attributes.keySet())
        || expected.attributes.entrySet().stream()
            .anyMatch(one -> !Arrays.equals(one.getValue(), found.attributes.get(one.getKey())))) {
      return Optional.of(
          Mismatch.wrong(
              "attribute",
              expected.causeOf(Inode.Aspect.ATTRIBUTES),
              "it has "
                  + found.attributes.keySet()
                  + ", and those are not the ones that were set"));
    }
    if (!state.knowsDataOf(expected)) {
      return Optional.empty();
    }
    OptionalLong wrong =
        expected.data.firstDifference(
            (offset, into, from, to) ->
                System.arraycopy(found.data.read(offset, to - from), 0, into, from, to - from),
            expected.data.size());
    if (wrong.isEmpty()) {
      return Optional.empty();
    }
    long at = wrong.getAsLong();
    long word =
        ByteBuffer.wrap(found.data.read((at + 7) & -8, Long.BYTES))
            .order(ByteOrder.LITTLE_ENDIAN)
            .getLong();
    return Optional.of(state.stamps.explain(word, at, expected, expected.data.causeAt(at)));
  }
}
