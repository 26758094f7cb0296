package dev.baddir.agent;

import dev.baddir.disk.Fault;
import dev.baddir.disk.FaultFile;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.Io;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.support.StructureFaults;
import dev.baddir.triage.Finding;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;

/** A disk as JMX shows it, with a record of what happened on it. */
final class ServedDisk implements DiskMXBean {
  private static final int ENTRIES_KEPT = 1000;

  private final Path image;
  private final VirtualDisk disk;
  private final Deque<String> firings = new ArrayDeque<>();
  private final Deque<String> panics = new ArrayDeque<>();
  private long firingCount;
  private volatile long pid;
  private volatile boolean serving;
  private volatile boolean watchingSerial;

  ServedDisk(Path image, VirtualDisk disk) {
    this.image = image;
    this.disk = disk;
    disk.onFault(this::fired);
  }

  void started(long process, boolean watched) {
    pid = process;
    watchingSerial = watched;
    serving = true;
  }

  void ended() {
    serving = false;
  }

  private synchronized void fired(Io io) {
    for (String fault : io.faults()) {
      firingCount++;
      keep(
          firings, Words.of(io.operation()) + " " + io.offset() + "+" + io.length() + ": " + fault);
      new FaultEvent(image, io, fault).commit();
    }
  }

  void panicked(Finding panic) {
    new PanicEvent(image, panic).commit();
    synchronized (this) {
      keep(panics, panic.toString());
    }
    Agent.say("the guest on " + image + " panicked: " + panic.message());
  }

  private static void keep(Deque<String> entries, String entry) {
    entries.add(entry);
    if (entries.size() > ENTRIES_KEPT) {
      entries.remove();
    }
  }

  @Override
  public String getImage() {
    return image.toString();
  }

  @Override
  public long getPid() {
    return pid;
  }

  @Override
  public boolean isServing() {
    return serving;
  }

  @Override
  public boolean isWatchingSerial() {
    return watchingSerial;
  }

  @Override
  public List<String> getFaults() {
    return disk.faults().stream().map(Fault::toString).toList();
  }

  @Override
  public synchronized long getFiringCount() {
    return firingCount;
  }

  @Override
  public synchronized List<String> getFirings() {
    return List.copyOf(firings);
  }

  @Override
  public synchronized List<String> getPanics() {
    return List.copyOf(panics);
  }

  @Override
  public List<String> getSnapshots() {
    return disk.snapshots().stream().map(Snapshot::name).toList();
  }

  @Override
  public void arm(String fault) {
    remotely(() -> disk.arm(FaultFile.parse(fault)));
  }

  @Override
  public void armFile(String path) {
    remotely(() -> disk.arm(FaultFile.read(Path.of(path), StructureFaults.in(disk.snapshot()))));
  }

  @Override
  public void disarmAll() {
    disk.disarmAll();
  }

  @Override
  public void snapshot(String name) {
    disk.snapshot(name);
  }

  @Override
  public void restore(String name) {
    disk.restore(name);
  }

  @Override
  public void export(String path) {
    if (Files.exists(Path.of(path))) {
      throw new IllegalArgumentException(path + " exists: name a new file");
    }
    if (path.endsWith(".zst")) {
      throw new IllegalArgumentException("the agent has no zstd: name a raw, .gz or .xz file");
    }
    remotely(() -> disk.export(Path.of(path)));
  }

  /** A JMX client has none of our exception classes, so only the message may travel. */
  @SuppressWarnings("UnusedException")
  private static void remotely(Runnable operation) {
    try {
      operation.run();
    } catch (ImageException | IllegalArgumentException e) {
      throw new IllegalArgumentException(e.getMessage());
    }
  }
}
