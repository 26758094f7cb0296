package dev.baddir.disk;

import dev.baddir.disk.ByteSource.ByteStore;
import dev.baddir.disk.Io.IoTrace;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A copy-on-write disk over an image that it never modifies.
 *
 * <p>It has two faces. The methods here are the host's: they see the medium as it is, and leave no
 * trace. {@link #device()} is the guest's: it suffers the armed faults, and is traced and recorded.
 * Both are safe to use from any thread, and a disk holds nothing that needs closing.
 */
public final class VirtualDisk implements ByteStore {
  /** The unit that a disk writes atomically. */
  public static final int SECTOR_BYTES = 512;

  private static final long MAX_BYTES = 1L << 56;

  private final Map<String, Snapshot> named = new LinkedHashMap<>();
  private final GuestView device = new GuestView(this);
  private PageTree pages;
  private long revision;
  private @Nullable Snapshot ancestor;

  VirtualDisk(PageTree pages) {
    this.pages = pages;
  }

  /** A disk of zeros. */
  public static VirtualDisk blank(long bytes) {
    if (bytes < 0 || bytes > MAX_BYTES) {
      throw new IllegalArgumentException("a disk cannot have " + bytes + " bytes");
    }
    return over(new Blank(bytes));
  }

  /** A disk over an image file, in any format that {@link Images#open} reads. */
  public static VirtualDisk open(Path image) {
    return over(Images.open(image));
  }

  /** A disk over bytes that will not change. */
  public static VirtualDisk over(ByteSource base) {
    if (base instanceof VirtualDisk disk) {
      return disk.snapshot().fork();
    }
    return base instanceof Snapshot snapshot
        ? snapshot.fork()
        : new VirtualDisk(new PageTree(base));
  }

  @Override
  public synchronized long size() {
    return pages.size();
  }

  @Override
  public synchronized void read(long offset, ByteBuffer into) {
    pages.read(offset, into);
  }

  @Override
  public synchronized long nextData(long offset) {
    return pages.nextData(offset);
  }

  @Override
  public synchronized void write(long offset, ByteBuffer from) {
    revision++;
    pages.write(offset, from);
  }

  @Override
  public synchronized long revision() {
    return revision;
  }

  /** Fills a range with zeros, at a cost that does not follow its length. */
  public synchronized void zero(long offset, long length) {
    revision++;
    pages.zero(offset, length);
  }

  /** Corrupts the medium. Nothing is changed if a patch lies outside the disk. */
  public synchronized void apply(Mutation mutation) {
    mutation
        .patches()
        .forEach(patch -> Objects.checkFromIndexSize(patch.offset(), patch.length(), size()));
    mutation.patches().forEach(patch -> write(patch.offset(), patch.bytes()));
  }

  /** The present contents. They are kept for as long as the caller keeps the result. */
  public synchronized Snapshot snapshot() {
    return new Snapshot(pages.copy(), "", ancestor);
  }

  /** Keeps the present contents under a name, as a child of the last one taken or restored. */
  public synchronized Snapshot snapshot(String name) {
    if (name.isEmpty() || named.containsKey(name)) {
      throw new IllegalArgumentException(
          "a snapshot needs a new name, and '" + name + "' is not one");
    }
    Snapshot snapshot = new Snapshot(pages.copy(), name, ancestor);
    named.put(name, snapshot);
    ancestor = snapshot;
    return snapshot;
  }

  /** The present contents, at the place in the tree that an unnamed snapshot has. */
  synchronized Snapshot snapshotInPlaceOf(Snapshot other) {
    return new Snapshot(pages.copy(), "", other.parent().orElse(null));
  }

  /** The named snapshots, oldest first. */
  public synchronized List<Snapshot> snapshots() {
    return List.copyOf(named.values());
  }

  /** Goes back to a named snapshot. */
  public synchronized void restore(String name) {
    Snapshot snapshot = named.get(name);
    if (snapshot == null) {
      throw new IllegalArgumentException(
          "no snapshot is named '" + name + "': there are " + named.keySet());
    }
    restore(snapshot);
  }

  /** Takes the contents of a snapshot. Faults, the trace and other snapshots stay as they are. */
  public synchronized void restore(Snapshot snapshot) {
    if (snapshot.size() != size()) {
      throw new IllegalArgumentException(
          "the snapshot has " + snapshot.size() + " bytes and this disk " + size());
    }
    revision++;
    pages = snapshot.copyPages();
    ancestor = snapshot.name().isEmpty() ? snapshot.parent().orElse(null) : snapshot;
    device.forgetUnflushedWrites();
  }

  /** Writes the contents to a file, as {@link Images#save} does. */
  public void export(Path file) {
    Images.save(snapshot(), file);
  }

  /** The disk as a guest sees it, to hand to a server. */
  public BlockDevice device() {
    return device;
  }

  /** Arms faults. That can be done while a guest is running. */
  public void arm(Fault... faults) {
    arm(List.of(faults));
  }

  /** As {@link #arm(Fault...)}. */
  public void arm(List<Fault> faults) {
    faults.forEach(device::arm);
  }

  /** Removes every fault that equals this one. */
  public void disarm(Fault fault) {
    device.disarm(fault::equals);
  }

  /** Removes every fault. A disk that had vanished or gone read-only is sound again. */
  public void disarmAll() {
    device.disarm(any -> true);
  }

  /** The faults that are armed. */
  public List<Fault> faults() {
    return device.faults();
  }

  /** Tells a listener, on the server's thread, of each request on which a fault fires. */
  public void onFault(Consumer<Io> listener) {
    device.onFault(listener);
  }

  /** The contents as a guest would read them: with the bytes that armed faults keep wrong. */
  public Snapshot snapshotAsRead() {
    return device.asRead();
  }

  /**
   * Loses what a lying flush left in the cache: all written without FUA since the last honest one.
   */
  public void cutPower() {
    device.flushed().ifPresent(this::restore);
  }

  /** Starts keeping what the guest writes. That slows each write by a few milliseconds. */
  public void startRecording() {
    device.setRecorder(new Recorder(snapshot()));
  }

  /** Names the present moment in the recording, if one is being made. */
  public void mark(String name) {
    device.recorder().ifPresent(recorder -> recorder.mark(name));
  }

  /** Ends the recording, and returns it. */
  public Recording stopRecording() {
    Recorder recorder =
        device.recorder().orElseThrow(() -> new IllegalStateException("no recording was started"));
    device.setRecorder(null);
    return recorder.finish();
  }

  /** What was asked of {@link #device()}. */
  public IoTrace trace() {
    return device.trace();
  }
}
