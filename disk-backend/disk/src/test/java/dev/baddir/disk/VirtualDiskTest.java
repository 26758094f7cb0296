package dev.baddir.disk;

import static dev.baddir.disk.Peers.noise;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

class VirtualDiskTest {
  private static final long TIB = 1L << 40;

  @Property(tries = 60, seed = "7")
  void diskAndSnapshotsBehaveAsByteArrays(@ForAll long seed) {
    Random random = new Random(seed);
    int size = 1 + random.nextInt(random.nextBoolean() ? 20_000 : 700_000);
    boolean blank = random.nextBoolean();
    byte[] model = blank ? new byte[size] : noise(size, seed);
    VirtualDisk disk =
        blank ? VirtualDisk.blank(size) : VirtualDisk.over(ByteSource.of(model.clone()));
    List<Snapshot> snapshots = new ArrayList<>(List.of(disk.snapshot()));
    List<byte[]> copies = new ArrayList<>(List.of(model.clone()));
    for (int step = 0; step < 40; step++) {
      int offset = random.nextInt(size) & (random.nextBoolean() ? -1 : -4096);
      int length =
          random.nextInt(1 + Math.min(size - offset, random.nextInt(4) == 0 ? size : 9000));
      int pick = random.nextInt(snapshots.size());
      switch (random.nextInt(6)) {
        case 0, 1 -> {
          byte[] bytes = noise(length, random.nextLong());
          disk.write(offset, bytes);
          System.arraycopy(bytes, 0, model, offset, length);
        }
        case 2 -> {
          disk.zero(offset, length);
          Arrays.fill(model, offset, offset + length, (byte) 0);
        }
        case 3 -> {
          snapshots.add(disk.snapshot());
          copies.add(model.clone());
        }
        case 4 -> {
          disk.restore(snapshots.get(pick));
          model = copies.get(pick).clone();
        }
        default -> snapshots.get(pick).fork().write(offset, noise(length, step));
      }
      assertThat(Arrays.mismatch(disk.read(0, size), model)).isEqualTo(-1);
      int data = (int) disk.nextData(offset);
      assertThat(Arrays.mismatch(model, offset, data, new byte[data - offset], 0, data - offset))
          .isEqualTo(-1);
    }
    for (int i = 0; i < snapshots.size(); i++) {
      byte[] copy = copies.get(i);
      assertThat(Arrays.mismatch(snapshots.get(i).read(0, size), copy)).isEqualTo(-1);
      assertPatchesLead(
          disk.snapshot(),
          i % 2 == 0 ? snapshots.get(i) : ByteSource.of(copy),
          copy.clone(),
          model);
    }
  }

  private static void assertPatchesLead(Snapshot now, ByteSource before, byte[] from, byte[] to) {
    long differing = IntStream.range(0, from.length).filter(i -> from[i] != to[i]).count();
    List<Patch> patches = now.changesSince(before);
    patches.forEach(
        patch -> System.arraycopy(patch.bytes(), 0, from, (int) patch.offset(), patch.length()));
    assertThat(Arrays.mismatch(from, to)).isEqualTo(-1);
    assertThat(patches.stream().mapToLong(Patch::length).sum()).isEqualTo(differing);
  }

  @Test
  void namedSnapshotsFormATree() {
    VirtualDisk disk = VirtualDisk.blank(512);
    Snapshot root = disk.snapshot("root");
    disk.write(0, new byte[] {1});
    Snapshot left = disk.snapshot("left");
    disk.restore("root");
    Snapshot right = disk.snapshot("right");
    assertThat(disk.snapshots()).containsExactly(root, left, right);
    assertThat(root.parent()).isEmpty();
    assertThat(left.parent()).contains(root);
    assertThat(right.parent()).contains(root);
    assertThat(left.changesSince(right)).containsExactly(new Patch(0, "01"));
    assertThatThrownBy(() -> disk.snapshot("left")).hasMessageContaining("new name");
    assertThatThrownBy(() -> disk.restore("middle")).hasMessageContaining("[root, left, right]");
  }

  @Test
  void mutationThatLeavesTheDiskChangesNothing() {
    VirtualDisk disk = VirtualDisk.blank(512);
    Mutation mutation = new Mutation("", List.of(new Patch(0, "01"), new Patch(511, "0102")));
    assertThatThrownBy(() -> disk.apply(mutation)).isInstanceOf(IndexOutOfBoundsException.class);
    assertThat(disk.read(0, 512)).containsOnly(0);
  }

  @Test
  @Timeout(120)
  void tebibyteDiskExportsAndOpensSparsely(@TempDir Path temp) throws Exception {
    VirtualDisk disk = VirtualDisk.blank(TIB);
    disk.write(TIB / 2, new byte[] {1});
    disk.write(TIB - 1, new byte[] {2});
    disk.export(temp.resolve("big"));
    assertThat(temp.resolve("big")).hasSize(TIB);
    assertThat(Long.parseLong(Peers.run(temp, "du", "-k", "big").split("\\s")[0])).isLessThan(1024);
    assertThat(disk.snapshot().changesSince(Images.open(temp.resolve("big")))).isEmpty();
  }

  @Test
  @Timeout(120)
  void trimOfATebibyteChangesOnlyTheBytesThatHeldData() {
    VirtualDisk disk = VirtualDisk.blank(TIB);
    disk.write(TIB / 2, new byte[] {1});
    Snapshot before = disk.snapshot();
    disk.zero(0, TIB);
    assertThat(disk.snapshot().changesSince(before)).containsExactly(new Patch(TIB / 2, "00"));
  }

  @Test
  void changesLargerThanTheHeapSpill() {
    long heap = Runtime.getRuntime().maxMemory();
    assumeTrue(heap <= 512 << 20, "needs a small heap, such as Maven's -Xmx256m");
    VirtualDisk disk = VirtualDisk.blank(heap + (32 << 20));
    for (long at = 0; at + 4096 <= disk.size(); at += 4096) {
      disk.write(at, ByteBuffer.allocate(8).putLong(0, at));
    }
    for (long at = 0; at + 4096 <= disk.size(); at += 4096) {
      assertThat(ByteBuffer.wrap(disk.read(at, 8)).getLong()).isEqualTo(at);
    }
  }
}
