package dev.baddir.fs.ufs;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.Mutation;
import dev.baddir.disk.Patch;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** One field of one structure: something to read, or to corrupt. */
public final class Slot {
  final Field field;
  private final int index;
  private final Structure structure;

  Slot(Structure structure, Field field, int index) {
    this.structure = structure;
    this.field = field;
    this.index = index;
  }

  public Structure structure() {
    return structure;
  }

  public String name() {
    return field.nameOf(index);
  }

  /** What the field is for. */
  public String meaning() {
    return field.meaning();
  }

  /** Whether this is the structure's own checksum. */
  public boolean isCheckHash() {
    return field.role() == Field.Role.CHECK_HASH;
  }

  /** In bytes from the start of the image. */
  public long offset() {
    return structure.offset() + field.offsetOf(index);
  }

  /** In bytes. */
  public int width() {
    return field.width();
  }

  /** The value now, unsigned unless it has 64 bits. */
  public long get() {
    return structure.volume.struct(offset(), width()).get(alone());
  }

  /** The change that sets this field, with checksums recomputed. Nothing is written. */
  public Mutation setTo(long value) {
    return setTo(value, CheckHash.RECOMPUTE);
  }

  /**
   * The change that sets this field.
   *
   * @throws IllegalArgumentException if the value fits neither signed nor unsigned
   */
  public Mutation setTo(long value, CheckHash hash) {
    if (value != field.truncate(value) && value >> (Byte.SIZE * width() - 1) != -1) {
      throw new IllegalArgumentException(
          value + " does not fit the " + Byte.SIZE * width() + " bits of " + name());
    }
    Struct bytes = structure.volume.struct(offset(), width());
    bytes.set(alone(), value);
    List<Patch> patches = new ArrayList<>(List.of(Patch.of(offset(), bytes.bytes(0, width()))));
    List<Patch> seals = isCheckHash() ? List.of() : seals(value);
    if (hash == CheckHash.RECOMPUTE) {
      patches.addAll(seals);
    }
    String stale = hash == CheckHash.STALE && !seals.isEmpty() ? " (check-hash left stale)" : "";
    return new Mutation(
        String.format(
            "%s: %s 0x%x -> 0x%x%s", structure, name(), get(), field.truncate(value), stale),
        patches);
  }

  Slot over(ByteSource image) {
    return new Slot(structure.over(image), field, index);
  }

  private Field alone() {
    return new Field(field.name(), 0, field.width(), 1, field.role(), field.meaning());
  }

  /** The checksums that go with a new value. */
  List<Patch> seals(long value) {
    Volume volume = structure.volume;
    return switch (structure.kind()) {
      case SUPERBLOCK, BACKUP_SUPERBLOCK -> {
        Superblock sb =
            Superblock.read(volume.image, structure.offset(), volume.superblock.order());
        sb.set(field, index, value);
        Superblock unsealed = sb.copyTo(sb.offset());
        sb.seal();
        yield Stream.of(Superblock.SPARECON32, Superblock.CKHASH)
            .filter(sum -> sb.mismatch(unsealed, sum) >= 0)
            .map(sum -> patchOf(sb, sum))
            .toList();
      }
      case GROUP -> volume.hashesGroups() ? rehash(value, CylinderGroup.CKHASH) : List.of();
      case INODE -> volume.hashesInodes() ? rehash(value, InodeFormat.CKHASH) : List.of();
      default -> List.of();
    };
  }

  private List<Patch> rehash(long value, Field hash) {
    Struct whole = structure.volume.struct(structure.offset(), structure.length());
    whole.set(field, index, value);
    whole.set(hash, whole.checkHash(hash, structure.length()));
    return List.of(patchOf(whole, hash));
  }

  private static Patch patchOf(Struct struct, Field field) {
    return Patch.of(struct.offset() + field.offset(), struct.bytes(field));
  }

  @Override
  public String toString() {
    return structure + ": " + name();
  }

  /** What becomes of a structure's checksums when one of its fields is changed. */
  public enum CheckHash {
    /** They match the new contents, as after a kernel bug or an attack. */
    RECOMPUTE,
    /** They are left as they were, as after damage on the medium. */
    STALE
  }
}
