package dev.baddir.fs.ufs;

import static dev.baddir.fs.ufs.HostileImages.exercise;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Contents.Folder;
import dev.baddir.fs.ufs.Slot.CheckHash;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

/** No image makes the library throw, loop or run out of this test's 256 MiB. */
class HostileImagesTest {
  private static final List<Snapshot> BASES =
      Stream.of(
              Corpus.clean("ufs2-su"),
              Corpus.clean("ufs1"),
              Corpus.clean("ufs2-4k-512"),
              Corpus.clean("ufs2-snapshots"),
              Corpus.formatted(UfsOptions.journaled()),
              Corpus.formatted(UfsOptions.plain().bigEndian().fragmentSize(4096)))
          .map(VirtualDisk::snapshot)
          .toList();
  private static final List<Mutator> MUTATORS =
      BASES.stream().map(base -> new Mutator(base, CheckHash.RECOMPUTE)).toList();

  @Property(tries = 3000, seed = "1")
  void changedFields(
      @ForAll @IntRange(max = 5) int base,
      @ForAll @IntRange(min = 1, max = 12) int count,
      @ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    Mutator mutator = MUTATORS.get(base);
    VirtualDisk disk = BASES.get(base).fork();
    mutator
        .several(count, () -> Values.pick(mutator.families(), random), random)
        .ifPresent(change -> disk.apply(change.mutation()));
    exercise(disk);
  }

  @Property(tries = 1500, seed = "2")
  void changesThatAreConsistentInThemselves(
      @ForAll @IntRange(max = 5) int base, @ForAll long seed) {
    VirtualDisk disk = BASES.get(base).fork();
    MUTATORS
        .get(base)
        .consistent(new SplittableRandom(seed))
        .ifPresent(change -> disk.apply(change.mutation()));
    exercise(disk);
  }

  @Property(tries = 500, seed = "3")
  void sectorsOfRubbishAndSectorsOutOfPlace(
      @ForAll @IntRange(max = 5) int base, @ForAll long seed) {
    Random random = new Random(seed);
    VirtualDisk disk = BASES.get(base).fork();
    List<Long> sectors = new ArrayList<>();
    Ufs.on(disk).forEachStructure(structure -> sectors.add(structure.offset() & -512));
    for (int i = random.nextInt(20); i >= 0; i--) {
      byte[] bytes = disk.read(sectors.get(random.nextInt(sectors.size())), 512);
      if (random.nextBoolean()) {
        random.nextBytes(bytes);
      }
      disk.write(sectors.get(random.nextInt(sectors.size())), bytes);
    }
    exercise(disk);
  }

  @Test
  void anIndirectBlockThatPointsAtItselfIsFollowedOnce() {
    VirtualDisk disk = Corpus.clean("ufs2-su");
    ByteBuffer loop = ByteBuffer.allocate(8192).order(ByteOrder.LITTLE_ENDIAN);
    while (loop.hasRemaining()) {
      loop.putLong(904);
    }
    disk.write(904 * 1024, loop.flip());
    disk.apply(Ufs.on(disk).inode("/a").field("di_ib[2]").setTo(904));
    disk.apply(Ufs.on(disk).inode("/a").field("di_size").setTo(1L << 42));

    assertThat(Ufs.on(disk).check().counts().get(Rule.BLOCK_CLAIMED_TWICE)).isBetween(1024L, 2047L);
    exercise(disk);
  }

  @Test
  void nestingPastTheLimitIsCheckedButNotListed() {
    VirtualDisk disk = VirtualDisk.blank(64 << 20);
    Ufs.format(
        disk,
        UfsOptions.plain(),
        1,
        root -> {
          Folder folder = root;
          for (int depth = 0; depth < 20_000; depth++) {
            folder = folder.directory("d");
          }
        });

    assertThat(Ufs.on(disk).check().verdict()).isEqualTo(Verdict.CLEAN);
    assertThatThrownBy(() -> Ufs.on(disk).walk(entry -> {})).hasMessageContaining("limit of 32768");
  }
}
