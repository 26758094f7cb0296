package dev.baddir.fs.ufs;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;

/**
 * The target for Jazzer: docs/checker.md has the command. A find belongs in {@link
 * HostileImagesTest}.
 */
public final class ImageFuzzer {
  private static final List<Snapshot> BASES =
      Stream.of(
              Corpus.clean("ufs2-su"),
              Corpus.clean("ufs1"),
              Corpus.clean("ufs2-snapshots"),
              Corpus.clean("mbr-bsdlabel-ufs2"),
              Corpus.clean("gpt-ufs2"),
              Corpus.formatted(UfsOptions.journaled().bigEndian()))
          .map(VirtualDisk::snapshot)
          .toList();
  private static final List<List<Long>> SECTORS =
      BASES.stream().map(ImageFuzzer::sectorsOfMetadata).toList();

  private ImageFuzzer() {}

  private static List<Long> sectorsOfMetadata(Snapshot base) {
    Set<Long> sectors = new TreeSet<>(List.of(0L, 512L, 1024L));
    Ufs.on(base)
        .forEachStructure(
            structure ->
                structure.fields().stream()
                    .filter(slot -> slot.get() != 0)
                    .forEach(slot -> sectors.add(slot.offset() & -512)));
    return List.copyOf(sectors);
  }

  /**
   * A byte that picks the image, and then edits: a sector, a place in it, and four bytes to put
   * there.
   */
  public static void fuzzerTestOneInput(byte[] input) {
    ByteBuffer edits = ByteBuffer.wrap(input);
    int base = input.length == 0 ? 0 : Byte.toUnsignedInt(edits.get()) % BASES.size();
    VirtualDisk disk = BASES.get(base).fork();
    while (edits.remaining() >= 7) {
      long sector =
          SECTORS.get(base).get(Short.toUnsignedInt(edits.getShort()) % SECTORS.get(base).size());
      byte[] value = new byte[4];
      disk.write(
          sector + 4L * (edits.get() & 0x7f), ByteBuffer.wrap(value).putInt(edits.getInt()).flip());
    }
    HostileImages.exercise(disk);
  }
}
