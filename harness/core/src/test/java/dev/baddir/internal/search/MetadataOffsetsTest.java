package dev.baddir.internal.search;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.Io;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Mutator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class MetadataOffsetsTest {
  private static final int TABLE_BYTES = 1024;

  /** Four records, and then sixty times as much of a file's text and of padding. */
  private static List<Mutator.Change> changes() {
    VirtualDisk disk = VirtualDisk.blank(1 << 16);
    for (int at = 0; at < TABLE_BYTES; at += 256) {
      disk.write(at, new byte[] {(byte) (1 + at / 256), 0, 0, 0, 7, (byte) (at / 256), 0, 0});
    }
    disk.write(TABLE_BYTES, "/a/file\n".repeat(4000).getBytes(US_ASCII));
    MetadataOffsets places =
        new MetadataOffsets(
            disk.snapshot(),
            LongStream.range(0, 60)
                .mapToObj(i -> new Io(Io.Operation.READ, i * 1024, 1024, List.of()))
                .toList());
    SplittableRandom random = new SplittableRandom(1);
    return Stream.generate(() -> places.change(random)).limit(400).toList();
  }

  @Test
  void mostDamageGoesToWhatDoesNotRepeatItself() {
    assertThat(changes())
        .filteredOn(change -> change.mutation().patches().get(0).offset() < TABLE_BYTES)
        .hasSizeGreaterThan(200);
  }

  @Test
  void aFieldCanGetTheValueOfAnotherRecords() {
    assertThat(changes())
        .map(change -> change.mutation().description())
        .anyMatch(text -> text.matches("bytes at 256: 02000000 -> 0[134]000000"));
  }
}
