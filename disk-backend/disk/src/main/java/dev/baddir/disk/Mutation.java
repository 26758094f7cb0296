package dev.baddir.disk;

import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/**
 * A change to a disk.
 *
 * @param description the change in words
 * @param patches the change in bytes, applied in order
 */
public record Mutation(String description, List<Patch> patches) {
  /** Changes nothing. */
  public static final Mutation NONE = new Mutation("", List.of());

  public Mutation {
    patches = List.copyOf(patches);
  }

  /** Inverts one bit, 0 being the least significant. */
  public static Mutation flipBit(ByteSource source, long offset, int bit) {
    byte[] value = source.read(offset, 1);
    value[0] ^= (byte) (1 << Objects.checkIndex(bit, Byte.SIZE));
    return new Mutation(
        "bit " + bit + " of byte " + offset + " flipped", List.of(Patch.of(offset, value)));
  }

  /** This change and then another. */
  public Mutation and(Mutation next) {
    return new Mutation(
        description.isEmpty() ? next.description : description + "; " + next.description,
        Stream.concat(patches.stream(), next.patches.stream()).toList());
  }
}
