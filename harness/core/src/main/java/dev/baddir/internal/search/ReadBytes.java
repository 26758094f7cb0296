package dev.baddir.internal.search;

import dev.baddir.HarnessException;
import dev.baddir.disk.Io;
import dev.baddir.disk.Mutation;
import dev.baddir.disk.Patch;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.Mutator;
import dev.baddir.fs.ufs.Slot;
import dev.baddir.fs.ufs.Slot.CheckHash;
import dev.baddir.fs.ufs.Structure;
import dev.baddir.fs.ufs.Ufs;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** Changes bytes that a guest is known to read. It needs no knowledge of the file system. */
final class ReadBytes {
  /**
   * Metadata is read in small pieces, and the start of a large piece is the likeliest to be any.
   */
  static final int MAX_PIECE_BYTES = 16 << 10;

  private ReadBytes() {}

  static Mutator.Change change(
      Snapshot sound, List<Io> reads, CheckHash hash, SplittableRandom random) {
    return named(unnamed(sound, reads, random), sound, hash);
  }

  static Mutator.Change unnamed(Snapshot sound, List<Io> reads, SplittableRandom random) {
    if (reads.isEmpty()) {
      throw new HarnessException(
          "the workload reads nothing from the disk, so there is nothing to corrupt");
    }
    Io read = reads.get(random.nextInt(reads.size()));
    byte[] piece = sound.read(read.offset(), (int) Math.min(read.length(), MAX_PIECE_BYTES));
    // Most bytes are padding. One that is not zero, or its neighbour, is far likelier to be a
    // field.
    int[] inUse = IntStream.range(0, piece.length).filter(at -> piece[at] != 0).toArray();
    int at =
        inUse.length == 0 || random.nextInt(10) == 0
            ? random.nextInt(piece.length)
            : inUse[random.nextInt(inUse.length)];
    int width = Math.min(1 << random.nextInt(3), piece.length);
    at = Math.min(at & -width, piece.length - width);
    byte[] was = Arrays.copyOfRange(piece, at, at + width);
    byte[] now = was.clone();
    String kind = List.of("zero", "ones", "bit", "add", "random").get(random.nextInt(5));
    switch (kind) {
      case "zero" -> Arrays.fill(now, (byte) 0);
      case "ones" -> Arrays.fill(now, (byte) -1);
      case "add" -> now[0] += (byte) random.nextInt(-4, 5);
      case "random" -> random.nextBytes(now);
      default -> {}
    }
    if (Arrays.equals(was, now)) {
      now[random.nextInt(width)] ^= (byte) (1 << random.nextInt(Byte.SIZE));
    }
    return replacing(read.offset() + at, was, now, kind);
  }

  static Mutator.Change replacing(long offset, byte[] was, byte[] now, String kind) {
    String bytes = HexFormat.of().formatHex(was) + " -> " + HexFormat.of().formatHex(now);
    return new Mutator.Change(
        new Mutation("bytes at " + offset + ": " + bytes, List.of(Patch.of(offset, now))),
        List.of("sector " + offset / VirtualDisk.SECTOR_BYTES),
        List.of(kind));
  }

  /** On UFS, the same change under the name of the field that it falls in. */
  private static Mutator.Change named(Mutator.Change bytes, Snapshot sound, CheckHash hash) {
    if (!FileSystemType.of(sound).isUfs()) {
      return bytes;
    }
    Ufs ufs = Ufs.on(sound);
    long offset = bytes.mutation().patches().get(0).offset();
    Structure structure = ufs.explain(offset);
    String field = structure.fieldAt(offset).map(Slot::name).orElse("");
    Mutation mutation =
        new Mutation(
            (structure + ": " + field).strip() + " " + bytes.mutation().description(),
            bytes.mutation().patches());
    String family = (Words.of(structure.kind()) + " " + field.replaceFirst("\\[.*", "")).strip();
    return new Mutator.Change(
        hash == CheckHash.RECOMPUTE ? ufs.sealed(mutation) : mutation,
        List.of(family),
        bytes.values());
  }
}
