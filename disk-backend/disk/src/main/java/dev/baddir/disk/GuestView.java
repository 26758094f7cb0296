package dev.baddir.disk;

import dev.baddir.disk.BlockDevice.DeviceException;
import dev.baddir.disk.Fault.Effect;
import dev.baddir.disk.Io.IoTrace;
import dev.baddir.disk.Io.Operation;
import dev.baddir.disk.internal.Threads;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The guest's side of a {@link VirtualDisk}: the medium behind faults, a trace and a recorder. */
final class GuestView implements BlockDevice {
  /**
   * Long enough for an emulated guest to issue its next write, if it is not waiting for this one.
   */
  private static final long LINGER_NANOS = 2_000_000;

  private final VirtualDisk medium;
  private final IoTrace trace = new IoTrace();
  private final List<ArmedFault> armed = new CopyOnWriteArrayList<>();
  private volatile Consumer<Io> faultListener = io -> {};
  private volatile @Nullable Recorder recorder;

  /**
   * What a power cut would leave. Kept only while a flush may lie, as it costs a copy of each page
   * written.
   */
  private volatile @Nullable Snapshot flushed;

  GuestView(VirtualDisk medium) {
    this.medium = medium;
  }

  IoTrace trace() {
    return trace;
  }

  void arm(Fault fault) {
    ArmedFault ready = new ArmedFault(fault);
    if (ready.end() > size()
        || fault.offset() >= size()
        || (fault.effect() instanceof Effect.Misdirect astray && astray.to() >= size())) {
      throw new IllegalArgumentException(
          "the fault '" + fault + "' lies outside the disk, which has " + size() + " bytes");
    }
    synchronized (medium) {
      if (fault.effect() instanceof Effect.LieOnFlush && flushed == null) {
        flushed = medium.snapshot();
      }
      armed.add(ready);
    }
  }

  void disarm(Predicate<Fault> which) {
    armed.removeIf(ready -> which.test(ready.fault));
  }

  List<Fault> faults() {
    return armed.stream().map(ready -> ready.fault).toList();
  }

  void onFault(Consumer<Io> listener) {
    faultListener = listener;
  }

  synchronized Snapshot asRead() {
    VirtualDisk copy = medium.snapshot().fork();
    armed.forEach(ready -> ready.imprint(copy));
    return copy.snapshot();
  }

  Optional<Snapshot> flushed() {
    return Optional.ofNullable(flushed);
  }

  void forgetUnflushedWrites() {
    if (flushed != null) {
      synchronized (medium) {
        boolean mayLie =
            armed.stream().anyMatch(ready -> ready.fault.effect() instanceof Effect.LieOnFlush);
        flushed = mayLie ? medium.snapshot() : null;
      }
    }
  }

  void setRecorder(@Nullable Recorder next) {
    recorder = next;
  }

  Optional<Recorder> recorder() {
    return Optional.ofNullable(recorder);
  }

  @Override
  public long size() {
    return medium.size();
  }

  /**
   * A fault may put data where the medium has a hole, and a client that skips holes must meet it.
   */
  @Override
  public long nextData(long offset) {
    return armed.isEmpty() ? medium.nextData(offset) : offset;
  }

  @Override
  public long lingerNanos() {
    return recorder == null ? 0 : LINGER_NANOS;
  }

  @Override
  public void replying() {
    Recorder current = recorder;
    if (current != null) {
      current.acknowledge();
    }
  }

  /** Traces a request, and returns the faults that fire on it unless one of them fails it. */
  private List<ArmedFault> admit(Operation operation, long offset, long length)
      throws DeviceException {
    if (armed.isEmpty()) {
      trace.add(operation, offset, length, List.of());
      return List.of();
    }
    List<ArmedFault> firing;
    synchronized (this) {
      firing = armed.stream().filter(ready -> ready.firesOn(operation, offset, length)).toList();
    }
    List<String> lines = firing.stream().map(ready -> ready.line).toList();
    trace.add(operation, offset, length, lines);
    if (!lines.isEmpty()) {
      faultListener.accept(new Io(operation, offset, length, lines));
    }
    for (ArmedFault ready : firing) {
      Effect effect = ready.fault.effect();
      if (effect instanceof Effect.Delay delay) {
        Threads.pause(delay.time().toNanos());
      } else if (effect instanceof Effect.Fail fail) {
        throw new DeviceException(fail.errno());
      } else if (effect instanceof Effect.Vanish
          || (effect instanceof Effect.GoReadOnly && operation == Operation.WRITE)) {
        throw new DeviceException(effect instanceof Effect.Vanish ? Errno.EIO : Errno.EPERM);
      }
    }
    return firing;
  }

  @Override
  public void read(long offset, ByteBuffer into) throws DeviceException {
    int start = into.position();
    List<ArmedFault> firing = admit(Operation.READ, offset, into.remaining());
    medium.read(offset, into);
    if (!firing.isEmpty()) {
      synchronized (this) {
        firing.forEach(ready -> ready.corrupt(offset, into, start));
      }
    }
  }

  @Override
  public void write(long offset, ByteBuffer from, boolean fua) throws DeviceException {
    int end = from.limit();
    store(offset, from.remaining(), from, fua);
    from.limit(end).position(end);
  }

  @Override
  public void zero(long offset, long length, boolean fua) throws DeviceException {
    store(offset, length, null, fua);
  }

  /** Null data means zeros. */
  private void store(long offset, long length, @Nullable ByteBuffer data, boolean fua)
      throws DeviceException {
    long at = offset;
    long bytes = length;
    for (ArmedFault ready : admit(Operation.WRITE, offset, length)) {
      Effect effect = ready.fault.effect();
      if (effect instanceof Effect.Misdirect astray) {
        at = astray.to();
        bytes = Math.min(bytes, size() - at);
      } else if (effect instanceof Effect.Tear tear
          && tear.sectors() <= bytes / VirtualDisk.SECTOR_BYTES) {
        bytes = tear.sectors() * VirtualDisk.SECTOR_BYTES;
      } else if (effect instanceof Effect.LoseWrite) {
        bytes = 0;
      }
    }
    if (bytes > 0) {
      land(at, bytes, data == null ? null : data.limit(data.position() + (int) bytes), fua);
    }
  }

  private synchronized void land(long offset, long length, @Nullable ByteBuffer data, boolean fua) {
    Recorder current = recorder;
    if (current != null) {
      current.write(offset, length, data, fua);
    }
    if (fua && flushed != null) {
      makeDurable(offset, length, data);
    }
    put(medium, offset, length, data);
    if (!armed.isEmpty()) {
      armed.forEach(ready -> ready.overwritten(offset, length));
    }
  }

  /** A write with FUA needs no flush, so it outlives one that lies. */
  private void makeDurable(long offset, long length, @Nullable ByteBuffer data) {
    synchronized (medium) {
      Snapshot before = flushed;
      if (before != null) {
        VirtualDisk durable = before.fork();
        put(durable, offset, length, data == null ? null : data.duplicate());
        flushed = durable.snapshotInPlaceOf(before);
      }
    }
  }

  private static void put(VirtualDisk disk, long offset, long length, @Nullable ByteBuffer data) {
    if (data == null) {
      disk.zero(offset, length);
    } else {
      disk.write(offset, data);
    }
  }

  @Override
  public void flush() throws DeviceException {
    if (admit(Operation.FLUSH, 0, 0).stream()
        .noneMatch(ready -> ready.fault.effect() instanceof Effect.LieOnFlush)) {
      recorder().ifPresent(Recorder::flush);
      forgetUnflushedWrites();
    }
  }
}
