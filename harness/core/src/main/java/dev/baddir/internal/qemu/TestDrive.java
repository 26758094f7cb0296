package dev.baddir.internal.qemu;

import dev.baddir.HarnessException;
import dev.baddir.disk.BlockDevice;
import dev.baddir.disk.BlockDevice.DeviceException;
import dev.baddir.disk.Errno;
import dev.baddir.disk.Fault.Effect;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Deferring;
import java.nio.ByteBuffer;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * The guest's test drive, into which any disk can be put while it runs. A virtio disk cannot change
 * its size, so the drive is always huge, and fails past the end of the disk as a real one would.
 */
public final class TestDrive implements BlockDevice, Deferring {
  static final long BYTES = 1L << 40;

  public final RequestSchedule schedule = new RequestSchedule();
  private volatile @Nullable VirtualDisk disk;
  private volatile long lastRequest;

  /** With no disk the drive reads as zeros and forgets what is written. */
  public void insert(@Nullable VirtualDisk next) {
    if (next != null && next.size() > BYTES) {
      throw new HarnessException("a guest takes a disk of at most 1 TiB");
    }
    disk = next;
  }

  private BlockDevice within(VirtualDisk disk, long offset, long length) throws DeviceException {
    lastRequest = System.nanoTime();
    if (offset + length > disk.size()) {
      throw new DeviceException(Errno.EIO);
    }
    return disk.device();
  }

  @Override
  public long size() {
    return BYTES;
  }

  @Override
  public boolean defers(long offset) {
    return schedule.defers(offset);
  }

  @Override
  public void defer(String description, Runnable answer) {
    schedule.defer(description, answer);
  }

  /** Whether a fault is armed that keeps a request waiting. */
  public boolean delaysRequests() {
    VirtualDisk current = disk;
    return current != null
        && current.faults().stream().anyMatch(fault -> fault.effect() instanceof Effect.Delay);
  }

  /** How long ago the guest last read or wrote the disk. */
  public Duration silence() {
    return Duration.ofNanos(System.nanoTime() - lastRequest);
  }

  @Override
  public void read(long offset, ByteBuffer into) throws DeviceException {
    if (schedule.isQuestion(offset)) {
      schedule.ask(offset, into);
      return;
    }
    VirtualDisk current = disk;
    // Read-ahead runs past the end, and a program that probes a device reads its last sectors.
    int present =
        current == null
            ? 0
            : (int) Math.max(0, Math.min(into.remaining(), current.size() - offset));
    if (current != null && (present > 0 || offset < BYTES - (4 << 20))) {
      int limit = into.limit();
      try {
        within(current, offset, Math.max(1, present))
            .read(offset, into.limit(into.position() + present));
      } finally {
        into.limit(limit);
      }
    }
    into.put(new byte[into.remaining()]);
  }

  @Override
  public void write(long offset, ByteBuffer from, boolean fua) throws DeviceException {
    VirtualDisk current = disk;
    if (current != null) {
      within(current, offset, from.remaining()).write(offset, from, fua);
    }
  }

  @Override
  public void zero(long offset, long length, boolean fua) throws DeviceException {
    VirtualDisk current = disk;
    if (current != null) {
      within(current, offset, length).zero(offset, length, fua);
    }
  }

  @Override
  public void flush() throws DeviceException {
    VirtualDisk current = disk;
    if (current != null) {
      current.device().flush();
    }
  }

  @Override
  public long lingerNanos() {
    VirtualDisk current = disk;
    // Under a schedule, requests are answered one by one whatever else comes.
    return current == null || schedule.defers(0) ? 0 : current.device().lingerNanos();
  }

  @Override
  public void replying() {
    VirtualDisk current = disk;
    if (current != null) {
      current.device().replying();
    }
  }
}
