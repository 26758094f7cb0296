package dev.baddir.disk.internal.vhost;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.sun.jna.Memory;
import com.sun.jna.Platform;
import com.sun.jna.Pointer;
import dev.baddir.disk.Errno;
import dev.baddir.disk.Fault;
import dev.baddir.disk.Recording;
import dev.baddir.disk.VirtualDisk;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Plays a guest's driver, sound and corrupt. The numbers are those of virtio 1.2, 2.7 and 5.2. */
@Timeout(60)
class VirtqueueTest {
  private static final int NEXT = 1;
  private static final int WRITE = 2;
  private static final int INDIRECT = 4;
  private static final int IN = 0;
  private static final int OUT = 1;
  private static final int OK = 0;
  private static final int IOERR = 1;
  private static final int UNSUPP = 2;
  private static final int UNTOUCHED = 0x55;

  private static final int ENTRIES = 8;
  private static final long GUEST = 0x100000;
  private static final long QEMU = 0x7f0000000000L;
  private static final int BYTES = 0x4000;
  // Offsets into the guest's memory. The descriptor table is at 0.
  private static final int AVAILABLE = 0x100;
  private static final int USED = 0x200;
  private static final int TABLE = 0x300;
  private static final int HEADER = 0x400;
  private static final int STATUS = 0x500;
  private static final int DATA = 0x1000;

  private final VirtualDisk disk = VirtualDisk.blank(8192);
  private final BlockRequests requests = new BlockRequests(disk.device());
  private Memory allocation;
  private ByteBuffer ram;
  private GuestMemory memory;
  private Virtqueue queue;

  @BeforeEach
  void setUpRing() throws IOException {
    assumeTrue(Platform.isLinux(), "vhost-user needs Linux");
    allocation = new Memory(BYTES);
    allocation.clear();
    ram = allocation.getByteBuffer(0, BYTES).order(ByteOrder.LITTLE_ENDIAN);
    // Never closed, as that would unmap memory which it did not map.
    memory =
        new GuestMemory(
            new GuestMemory.Region(GUEST, QEMU, BYTES, Pointer.nativeValue(allocation), 0));
    queue = new Virtqueue();
    queue.setSize(ENTRIES);
    queue.setRings(QEMU, QEMU + USED, QEMU + AVAILABLE);
  }

  @AfterEach
  void release() {
    if (queue != null) {
      queue.close();
      allocation.close();
    }
  }

  private void describe(int table, int index, long offset, int length, int flags, int next) {
    int at = table + 16 * index;
    ram.putLong(at, GUEST + offset)
        .putInt(at + 8, length)
        .putShort(at + 12, (short) flags)
        .putShort(at + 14, (short) next);
  }

  /** The usual chain of header, data and status. */
  private void chain(int table, int type, long sector, int dataBytes) {
    ram.putInt(HEADER, type).putLong(HEADER + 8, sector);
    describe(table, 0, HEADER, 16, NEXT, 1);
    describe(table, 1, DATA, dataBytes, type == IN || type == 8 ? NEXT | WRITE : NEXT, 2);
    describe(table, 2, STATUS, 1, WRITE, 0);
  }

  /** Queues a chain, checks that it comes back, and returns the status byte. */
  private int submit(int head) {
    short index = ram.getShort(AVAILABLE + 2);
    ram.put(STATUS, (byte) UNTOUCHED)
        .putShort(AVAILABLE + 4 + 2 * (index & (ENTRIES - 1)), (short) head)
        .putShort(AVAILABLE + 2, (short) (index + 1));
    queue.drain(memory, requests);
    assertThat(ram.getShort(USED + 2)).isEqualTo((short) (index + 1));
    assertThat(ram.getInt(USED + 4 + 8 * (index & (ENTRIES - 1)))).isEqualTo(head);
    return ram.get(STATUS);
  }

  @Test
  void writeIsReadBackThroughAnIndirectTableAsTheIndexWraps() {
    queue.setNextAvailable(0xffff);
    ram.putShort(AVAILABLE + 2, (short) -1).putShort(USED + 2, (short) -1).putLong(DATA, 7);
    chain(0, OUT, 15, 512);
    assertThat(submit(0)).isEqualTo(OK);
    assertThat(disk.read(15 * 512, 1)).containsExactly(7);
    chain(TABLE, IN, 14, 1024);
    describe(0, 5, TABLE, 48, INDIRECT, 0);
    assertThat(submit(5)).isEqualTo(OK);
    assertThat(ram.getLong(DATA + 512)).isEqualTo(7);
    assertThat(ram.getInt(USED + 8)).isEqualTo(1025);
  }

  @Test
  void requestMayBeCutIntoBuffersAnywhere() {
    disk.write(511, new byte[] {7});
    describe(0, 0, HEADER, 5, NEXT, 1);
    describe(0, 1, HEADER + 5, 11, NEXT, 2);
    describe(0, 2, DATA, 500, NEXT | WRITE, 3);
    describe(0, 3, STATUS - 12, 13, NEXT | WRITE, 4);
    describe(0, 4, DATA, 0, WRITE, 0);
    assertThat(submit(0)).isEqualTo(OK);
    assertThat(ram.get(STATUS - 1)).isEqualTo((byte) 7);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "loop",
        "next out of range",
        "head out of range",
        "data below memory",
        "data across the end",
        "data of 4 GiB",
        "status outside memory",
        "status not writable",
        "short header",
        "readable after writable",
        "nested indirect",
        "indirect loop",
        "indirect outside memory",
        "empty indirect"
      })
  void unsoundChainNeverReachesTheDiskAndTheQueueLives(String damage) {
    chain(0, OUT, 0, 512);
    chain(TABLE, OUT, 0, 512);
    switch (damage) {
      case "loop" -> describe(0, 1, DATA, 512, NEXT, 0);
      case "next out of range" -> describe(0, 1, DATA, 512, NEXT, ENTRIES);
      case "data below memory" -> describe(0, 1, -1, 512, NEXT, 2);
      case "data across the end" -> describe(0, 1, BYTES - 511, 512, NEXT, 2);
      case "data of 4 GiB" -> describe(0, 1, DATA, -512, NEXT, 2);
      case "status outside memory" -> describe(0, 2, BYTES, 1, WRITE, 0);
      case "status not writable" -> describe(0, 2, STATUS, 1, 0, 0);
      case "short header" -> describe(0, 0, HEADER, 15, NEXT, 2);
      case "readable after writable" -> describe(0, 0, HEADER, 16, NEXT | WRITE, 1);
      case "nested indirect" -> {
        describe(0, 0, TABLE + 48, 16, INDIRECT, 0);
        describe(TABLE, 3, TABLE, 48, INDIRECT, 0);
      }
      case "indirect loop" -> {
        describe(0, 0, TABLE, 48, INDIRECT, 0);
        describe(TABLE, 2, STATUS, 1, NEXT | WRITE, 2);
      }
      case "indirect outside memory" -> describe(0, 0, BYTES - 16, 48, INDIRECT, 0);
      case "empty indirect" -> describe(0, 0, TABLE, 0, INDIRECT, 0);
      default -> {}
    }
    assertThat(submit(damage.equals("head out of range") ? 0xffff : 0)).isIn(IOERR, UNTOUCHED);
    assertThat(disk.trace().requests()).isEmpty();
    chain(0, OUT, 0, 512);
    assertThat(submit(0)).isEqualTo(OK);
  }

  @ParameterizedTest
  @CsvSource({"16, 512", "15, 1024", "-1, 512", "36028797018963968, 512", "0, 100"})
  void requestOutsideTheDiskOrOfPartOfASectorFails(long sector, int bytes) {
    for (int type : new int[] {IN, OUT}) {
      chain(0, type, sector, bytes);
      assertThat(submit(0)).isEqualTo(IOERR);
    }
    assertThat(disk.trace().requests()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"11, 0, 0", "13, 0, 0", "13, 1, 0", "11, 1, 2", "11, 2, 2", "13, 2, 2"})
  void discardAndWriteZeroesRefuseFlagsThatAreNotTheirs(int type, int flags, int status) {
    disk.write(511, new byte[] {7, 7});
    chain(0, type, 0, 16);
    ram.putLong(DATA, 1).putInt(DATA + 8, 1).putInt(DATA + 12, flags);
    assertThat(submit(0)).isEqualTo(status);
    assertThat(disk.read(511, 2)).containsExactly(7, status == OK ? 0 : 7);
  }

  @Test
  void unknownTypeIsUnsupportedAndAFaultIsAnIoError() {
    chain(0, 99, 0, 512);
    assertThat(submit(0)).isEqualTo(UNSUPP);
    disk.arm(Fault.error(Errno.ENOSPC));
    chain(0, OUT, 0, 512);
    assertThat(submit(0)).isEqualTo(IOERR);
  }

  @ParameterizedTest
  @CsvSource({"0, true", "512, false"})
  void driverThatDeclinesFlushGetsDurableWrites(long features, boolean durable) {
    requests.setFeatures(features);
    disk.startRecording();
    chain(0, OUT, 0, 512);
    submit(0);
    assertThat(disk.stopRecording().writes()).map(Recording.Write::fua).containsExactly(durable);
  }

  @Test
  void impossibleIndexOrRingOutsideMemoryIsLeftAlone() {
    chain(0, OUT, 0, 512);
    ram.putShort(AVAILABLE + 2, (short) (ENTRIES + 1));
    queue.drain(memory, requests);
    ram.putShort(AVAILABLE + 2, (short) 1);
    queue.setRings(QEMU, QEMU + BYTES - 8, QEMU + AVAILABLE);
    queue.drain(memory, requests);
    assertThat(disk.trace().requests()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 3, 65536, Integer.MIN_VALUE})
  void ringSizeIsAPowerOfTwoUpTo32768(int entries) {
    assertThatThrownBy(() -> queue.setSize(entries)).isInstanceOf(IOException.class);
  }

  @Test
  void addressArithmeticDoesNotWrapIntoMemory() {
    assertThat(memory.ofGuest(GUEST, BYTES)).isPresent();
    for (long address :
        new long[] {GUEST - 1, GUEST + BYTES, Long.MAX_VALUE, Long.MIN_VALUE, -1, QEMU}) {
      assertThat(memory.ofGuest(address, 2)).isEmpty();
    }
    assertThat(memory.ofGuest(GUEST, -1)).isEmpty();
  }
}
