package dev.baddir.fs.ufs;

import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.Structure.Kind;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.Stream;

/** Chooses what to put in a field. */
final class Values {
  /** The kinds of value that every field is given. */
  enum Choice {
    ZERO,
    ONES,
    FIRST_BIT,
    MIDDLE_BIT,
    LAST_BIT,
    ADD,
    SUBTRACT,
    RANDOM,
    MEANINGFUL;

    /** There are many meaningful values, so that choice stands thrice. */
    static final List<Choice> ALL =
        Stream.concat(Arrays.stream(values()), Stream.of(MEANINGFUL, MEANINGFUL)).toList();

    String label() {
      return Words.of(this);
    }
  }

  private static final int MAX_KNOWN = 1024;
  private static final int FREE_INODES_PER_RUN = 3;

  private final Volume volume;
  private final Geometry geometry;
  private final Map<String, List<Long>> addresses = new TreeMap<>();
  private final Map<String, List<Long>> inodes = new TreeMap<>();
  private int freeRun;

  Values(Volume volume) {
    this.volume = volume;
    this.geometry = volume.geometry;
  }

  static <T> T pick(List<T> options, SplittableRandom random) {
    return options.get(random.nextInt(options.size()));
  }

  private static long pick(SplittableRandom random, long... options) {
    return options[random.nextInt(options.length)];
  }

  /** Notes a structure as something for other fields to point at. */
  void learn(Structure structure) {
    long address = (structure.offset() - volume.start) / geometry.fragmentBytes();
    remember(addresses, structure.kind() == Kind.INODE ? "inodes" : structure.variety, address);
    if (structure.kind() == Kind.INODE) {
      remember(
          inodes, structure.variety, Long.parseLong(structure.name().substring("inode ".length())));
      freeRun = structure.variety.equals("free inode") ? freeRun + 1 : 0;
    } else if (structure.kind() == Kind.GROUP) {
      freeRun = 0;
    }
  }

  /** Whether the structure just learnt is among the first free inodes after a used one. */
  boolean isNextFree(Structure structure) {
    return structure.kind() == Kind.INODE && freeRun <= FREE_INODES_PER_RUN;
  }

  private static void remember(Map<String, List<Long>> known, String variety, long value) {
    List<Long> values = known.computeIfAbsent(variety, any -> new ArrayList<>());
    if (values.size() < MAX_KNOWN) {
      values.add(value);
    }
  }

  private static long anyOf(Map<String, List<Long>> known, SplittableRandom random) {
    return pick(pick(List.copyOf(known.values()), random), random);
  }

  long choose(Slot slot, Choice choice, SplittableRandom random) {
    int bits = Byte.SIZE * slot.width();
    long old = slot.get();
    return slot.field.truncate(
        switch (choice) {
          case ZERO -> 0;
          case ONES -> -1;
          case FIRST_BIT -> old ^ 1;
          case MIDDLE_BIT -> old ^ (1L << random.nextInt(1, bits - 1));
          case LAST_BIT -> old ^ (1L << (bits - 1));
          case ADD -> old + pick(random, 1, 1, 2, 4, 8, 32);
          case SUBTRACT -> old - pick(random, 1, 1, 2, 4, 8, 32);
          case RANDOM -> random.nextLong();
          case MEANINGFUL -> meaningful(slot, old, random);
        });
  }

  private long meaningful(Slot slot, long old, SplittableRandom random) {
    long block = geometry.blockBytes();
    long direct = InodeFormat.DIRECT_BLOCKS * block;
    long signedMax = slot.field.truncate(-1) >>> 1;
    int perBlock = geometry.fragmentsPerBlock();
    return switch (slot.field.role()) {
      case ADDRESS ->
          random.nextInt(4) > 0
              ? anyOf(addresses, random) & pick(random, -1, -perBlock, -perBlock)
              : pick(
                  random,
                  1,
                  2,
                  geometry.fragments() - perBlock,
                  geometry.fragments() - 1,
                  geometry.fragments(),
                  random.nextLong(geometry.fragments()) & -perBlock);
      case INODE ->
          random.nextInt(5) > 0
              ? anyOf(inodes, random)
              : pick(
                  random,
                  Inode.WHITEOUT,
                  geometry.inodes() - 1L,
                  geometry.inodes(),
                  random.nextLong(geometry.inodes()));
      case MODE ->
          (old & Inode.PERMISSIONS)
              | ((long) pick(List.of(FileType.values()), random).code << Inode.TYPE_SHIFT);
      case FILE_TYPE -> pick(List.of(FileType.values()), random).code;
      case BYTES ->
          pick(
              random,
              old * 2,
              old / 2,
              old + DirectoryEntry.CHUNK_BYTES,
              old - DirectoryEntry.CHUNK_BYTES,
              old + block,
              old - block,
              12,
              volume.format.inlineBytes(),
              DirectoryEntry.CHUNK_BYTES,
              geometry.fragmentBytes(),
              block,
              2 * block,
              direct,
              direct + 1,
              direct + block * geometry.pointersPerBlock() + 1,
              geometry.maxFileBytes(),
              signedMax);
      case FLAGS ->
          old
              ^ (random.nextInt(4) == 0 && slot.width() == Integer.BYTES
                  ? Inode.SNAPSHOT_FLAG
                  : 1L << random.nextInt(Math.min(22, Byte.SIZE * slot.width())));
      case TEXT -> pick(random, '/', '.', 0, 'n');
      case MAP -> old ^ (1L << random.nextInt(Byte.SIZE));
      case NUMBER, CHECK_HASH, SPARE ->
          pick(
              random,
              1,
              2,
              old * 2,
              old / 2,
              signedMax,
              signedMax - 1,
              perBlock,
              geometry.groups(),
              geometry.inodesPerGroup(),
              geometry.fragmentsPerGroup(),
              geometry.fragments());
    };
  }
}
