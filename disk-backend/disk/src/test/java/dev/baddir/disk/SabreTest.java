package dev.baddir.disk;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.BlockDevice.DeviceException;
import dev.baddir.disk.DiskModel.Ordering;
import java.nio.ByteBuffer;
import java.util.List;
import org.junit.jupiter.api.Test;

/**
 * A worked example of testing one's own storage code: record it on a disk, and then look at every
 * state that a power cut could leave.
 *
 * <p>The code under test is the atomic put of the SABRE reservation system. It keeps two copies of
 * a value, each behind a version, and writes V1, D1, V2, D2 in that order. If the versions agree D1
 * is whole, and if they differ D2 is.
 */
class SabreTest {
  private static final int V1 = 0;
  private static final int D1 = 1;
  private static final int V2 = 2;
  private static final int D2 = 3;

  /** Two sectors, so that a block can be torn. */
  private static final int BLOCK_BYTES = 1024;

  private static final String TORN = "torn";
  private static final DiskModel TEARING = DiskModel.ordered().torn(true);

  /** Repeats the text over the whole block, so that a mix of old and new can be told. */
  private static void put(BlockDevice disk, int block, String text) throws DeviceException {
    byte[] bytes = "%-512s".formatted(text).repeat(2).getBytes(UTF_8);
    disk.write((long) block * BLOCK_BYTES, ByteBuffer.wrap(bytes), false);
  }

  private static String get(VirtualDisk disk, int block) {
    String text = new String(disk.read((long) block * BLOCK_BYTES, BLOCK_BYTES), UTF_8);
    return text.endsWith(text.substring(0, 512)) ? text.substring(0, 512).strip() : TORN;
  }

  private static void atomicPut(BlockDevice disk, int version, String data, int... order)
      throws DeviceException {
    for (int block : order) {
      put(disk, block, block == V1 || block == V2 ? "#" + version : data);
    }
  }

  private static String atomicGet(VirtualDisk disk) {
    return get(disk, get(disk, V1).equals(get(disk, V2)) ? D1 : D2);
  }

  /** Changes seat 25 to seat 31, writing the blocks in this order. */
  private static Recording changeSeat(int... order) throws DeviceException {
    VirtualDisk disk = VirtualDisk.blank(4 * BLOCK_BYTES);
    atomicPut(disk.device(), 2, "seat 25", V1, D1, V2, D2);
    disk.startRecording();
    atomicPut(disk.device(), 3, "seat 31", order);
    disk.mark("confirmed");
    return disk.stopRecording();
  }

  @Test
  void enumerationReachesAllSixCrashCases() throws DeviceException {
    assertThat(changeSeat(V1, D1, V2, D2).states(TEARING))
        .map(CrashState::disk)
        .map(disk -> String.join(", ", get(disk, V1), get(disk, D1), get(disk, V2), get(disk, D2)))
        .contains(
            "#2, seat 25, #2, seat 25",
            "torn, seat 25, #2, seat 25",
            "#3, torn, #2, seat 25",
            "#3, seat 31, torn, seat 25",
            "#3, seat 31, #3, torn",
            "#3, seat 31, #3, seat 31");
  }

  @Test
  void everyCrashLeavesTheOldSeatOrTheNewAndAConfirmedSeatStays() throws DeviceException {
    for (CrashState state : changeSeat(V1, D1, V2, D2).states(TEARING)) {
      assertThat(atomicGet(state.disk()))
          .as("%s", state)
          .isIn(state.mayFollow("confirmed") ? List.of("seat 31") : List.of("seat 25", "seat 31"));
    }
  }

  @Test
  void writingTheDataBeforeItsVersionIsCaught() throws DeviceException {
    assertThat(changeSeat(D1, V1, V2, D2).states(TEARING))
        .filteredOn(state -> atomicGet(state.disk()).equals(TORN))
        .map(CrashState::toString)
        .containsOnly("cut after write 0, torn");
  }

  @Test
  void rightOrderIsNotEnoughBehindAWriteCacheThatIsNeverFlushed() throws DeviceException {
    assertThat(changeSeat(V1, D1, V2, D2).states(DiskModel.of(Ordering.VOLATILE).torn(true)))
        .anyMatch(state -> atomicGet(state.disk()).equals(TORN));
  }
}
