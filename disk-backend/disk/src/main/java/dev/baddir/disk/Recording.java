package dev.baddir.disk;

import java.nio.file.Path;
import java.util.List;

/**
 * A disk's contents, and all that a guest then wrote to it. From these follows every state that a
 * power cut could have left.
 */
public record Recording(Snapshot base, List<Event> events) {
  /** Something that happened, in the order in which the disk saw it. */
  public sealed interface Event {}

  /** A write. With {@code fua} it was to be durable once acknowledged. */
  public record Write(long offset, ByteSource data, boolean fua) implements Event {
    void applyTo(VirtualDisk disk, long from, long length) {
      if (data instanceof Blank) {
        disk.zero(offset + from, length);
      } else {
        disk.write(offset + from, data.read(from, (int) length));
      }
    }

    /** Carries out this write on a disk. */
    public void applyTo(VirtualDisk disk) {
      applyTo(disk, 0, data.size());
    }
  }

  /** Every write acknowledged before this became durable. */
  public record Flush() implements Event {}

  /** The writes since the last of these were acknowledged together. With none, each was at once. */
  public record Acknowledgement() implements Event {}

  /** A moment that the workload named. */
  public record Mark(String name) implements Event {}

  public Recording {
    events = List.copyOf(events);
  }

  /** The writes alone. A crash state refers to them by their index here. */
  public List<Write> writes() {
    return events.stream().filter(Write.class::isInstance).map(Write.class::cast).toList();
  }

  /** The states under {@link DiskModel#ordered}. */
  public Iterable<CrashState> states() {
    return states(DiskModel.ordered());
  }

  /** The distinct states that a disk of this model can be left in. They are made one at a time. */
  public Iterable<CrashState> states(DiskModel model) {
    return () -> new CrashStates(this, model);
  }

  /** Saves this in a file that {@link #read} opens. */
  public void save(Path file) {
    RecordingFile.write(this, file);
  }

  public static Recording read(Path file) {
    return RecordingFile.read(file);
  }
}
