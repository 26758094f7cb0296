package dev.baddir.disk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.disk.BlockDevice.DeviceException;
import dev.baddir.disk.Fault.Effect;
import dev.baddir.disk.Fault.Effect.Lifetime;
import dev.baddir.disk.Io.IoTrace;
import dev.baddir.disk.Io.Operation;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class FaultTest {
  private final VirtualDisk disk = VirtualDisk.blank(8192);
  private final BlockDevice device = disk.device();

  private void write(int sector, int sectors, boolean fua) throws DeviceException {
    byte[] ones = new byte[sectors * 512];
    Arrays.fill(ones, (byte) 1);
    device.write(sector * 512L, ByteBuffer.wrap(ones), fua);
  }

  private String read(long offset, int length) throws DeviceException {
    ByteBuffer bytes = ByteBuffer.allocate(3 + length).position(3);
    device.read(offset, bytes);
    return HexFormat.of().formatHex(bytes.array(), 3, 3 + length);
  }

  private List<Integer> writtenSectors() {
    return IntStream.range(0, 16)
        .filter(sector -> disk.read(sector * 512L, 1)[0] != 0)
        .boxed()
        .toList();
  }

  /** Which of this many reads of the first byte fail. */
  private List<Integer> failingReads(int reads) {
    List<Integer> failed = new ArrayList<>();
    for (int i = 0; i < reads; i++) {
      try {
        read(0, 1);
      } catch (DeviceException e) {
        failed.add(i);
      }
    }
    return failed;
  }

  @ParameterizedTest
  @CsvSource({
    "TRANSIENT, 01010101, 01010101",
    "UNTIL_OVERWRITTEN, 01fefe01, 0100fe01",
    "PERMANENT, 01fefe01, 01fffe01"
  })
  void flippedBytesLastForTheirLifetime(
      Lifetime lifetime, String secondRead, String afterZeroingOne) throws Exception {
    write(0, 1, false);
    disk.arm(Fault.of(new Effect.Flip(new Patch(101, "ffff"), lifetime)));
    assertThat(read(100, 4)).isEqualTo("01fefe01");
    assertThat(read(100, 4)).isEqualTo(secondRead);
    assertThat(disk.read(100, 4)).containsOnly(1);
    assertThat(disk.snapshotAsRead().read(100, 4)).asHexString().isEqualToIgnoringCase(secondRead);
    if (lifetime != Lifetime.TRANSIENT) {
      device.zero(101, 1, false);
    }
    assertThat(read(100, 4)).isEqualTo(afterZeroingOne);
  }

  @Test
  void replacedBytesShowInEachReadThatOverlapsThemEvenInAHole() throws Exception {
    disk.arm(Fault.showing(new Mutation("", List.of(new Patch(511, "aabb"))), Lifetime.PERMANENT));
    assertThat(read(510, 2) + read(512, 2)).isEqualTo("00aabb00");
    assertThat(device.nextData(0)).isLessThanOrEqualTo(511);
  }

  @ParameterizedTest
  @EnumSource
  void failedWriteCarriesItsErrnoAndChangesNothing(Errno errno) {
    disk.arm(Fault.error(errno));
    assertThatThrownBy(() -> write(0, 1, false)).hasFieldOrPropertyWithValue("errno", errno);
    assertThat(writtenSectors()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "lose-write | []",
        "tear sectors=0 | []",
        "tear sectors=2 | [1, 2]",
        "tear sectors=9 | [1, 2, 3]",
        "misdirect to=4K | [8, 9, 10]",
        "misdirect to=7680 | [15]",
        "delay time=1ms | [1, 2, 3]"
      })
  void acknowledgedWriteLandsAsItsFaultSays(String fault, String sectors) throws Exception {
    disk.arm(FaultFile.parse(fault));
    write(1, 3, false);
    assertThat(writtenSectors()).hasToString(sectors);
    assertThat(disk.trace().requests().get(0).faults()).hasSize(1);
  }

  @Test
  void faultsCompose() throws Exception {
    disk.arm(Fault.of(new Effect.Tear(1)), Fault.of(new Effect.Misdirect(4096)));
    write(0, 3, false);
    assertThat(writtenSectors()).containsExactly(8);
  }

  @Test
  void powerCutLosesWhatALyingFlushCoveredButNotAFuaWrite() throws Exception {
    disk.arm(Fault.of(new Effect.LieOnFlush()).after(1));
    write(0, 1, false);
    device.flush();
    write(1, 1, false);
    write(2, 1, true);
    device.flush();
    assertThat(writtenSectors()).containsExactly(0, 1, 2);
    disk.cutPower();
    assertThat(writtenSectors()).containsExactly(0, 2);
  }

  @Test
  void diskIsSoundAgainOnceTheLieIsDisarmedAndFlushed() throws Exception {
    disk.arm(Fault.of(new Effect.LieOnFlush()));
    disk.disarmAll();
    device.flush();
    write(0, 1, false);
    disk.cutPower();
    assertThat(writtenSectors()).containsExactly(0);
  }

  @Test
  void readOnlyDiskStillReadsAndRefusesEveryLaterWrite() throws Exception {
    disk.arm(Fault.of(new Effect.GoReadOnly()).in(512, 512));
    write(0, 1, false);
    assertThatThrownBy(() -> write(1, 1, false)).hasMessage("EPERM");
    assertThatThrownBy(() -> write(5, 1, false)).hasMessage("EPERM");
    assertThat(read(0, 1)).isEqualTo("01");
  }

  @Test
  void vanishedDiskStaysAwayUntilDisarmed() {
    Fault vanish = Fault.of(new Effect.Vanish()).after(1).times(1);
    disk.arm(vanish);
    assertThat(failingReads(4)).containsExactly(1, 2, 3);
    assertThatThrownBy(device::flush).hasMessage("EIO");
    disk.disarm(vanish);
    assertThat(failingReads(1)).isEmpty();
  }

  @Test
  void countsAimAFault() {
    disk.arm(Fault.error(Errno.EIO).after(2).times(3));
    assertThat(failingReads(9)).containsExactly(2, 3, 4);
  }

  @Test
  void sameSeedPicksTheSameRequests() {
    List<List<Integer>> runs = new ArrayList<>();
    for (long seed : new long[] {1, 1, 2}) {
      disk.disarmAll();
      disk.arm(Fault.error(Errno.EIO).withProbability(0.25, seed));
      runs.add(failingReads(1000));
    }
    assertThat(runs.get(0))
        .hasSizeBetween(190, 310)
        .isEqualTo(runs.get(1))
        .isNotEqualTo(runs.get(2));
  }

  @Test
  void rangeAndOperationAimAFaultAndTheTraceShowsItsFiring() throws Exception {
    List<Io> heard = new ArrayList<>();
    disk.onFault(heard::add);
    disk.arm(Fault.error(Errno.EIO).on(Operation.WRITE).in(512, 512));
    write(0, 1, false);
    write(2, 1, false);
    read(512, 1);
    device.flush();
    assertThatThrownBy(() -> write(0, 2, false)).hasMessage("EIO");
    Io fired = new Io(Operation.WRITE, 0, 1024, List.of("error errno=EIO range=512+512 on=write"));
    assertThat(heard).containsExactly(fired);
    assertThat(disk.trace().since(2))
        .containsExactly(
            new Io(Operation.READ, 512, 1, List.of()),
            new Io(Operation.FLUSH, 0, 0, List.of()),
            fired);
  }

  @Test
  void traceKeepsTheLatestRequests() throws Exception {
    for (int i = 0; i < IoTrace.CAPACITY + 5; i++) {
      read(i % 8192, 1);
    }
    assertThat(disk.trace().requests())
        .hasSize(IoTrace.CAPACITY)
        .first()
        .extracting(Io::offset)
        .isEqualTo(5L);
  }

  @ParameterizedTest
  @ValueSource(strings = {"error range=8K+1", "flip at=8191 mask=0101", "misdirect to=8K"})
  void faultOutsideTheDiskIsRefused(String line) {
    assertThatThrownBy(() -> disk.arm(FaultFile.parse(line)))
        .hasMessageContaining("outside the disk");
  }
}
