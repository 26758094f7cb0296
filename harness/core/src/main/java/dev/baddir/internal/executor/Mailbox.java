package dev.baddir.internal.executor;

import dev.baddir.HarnessException;
import dev.baddir.disk.BlockDevice;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.BitSet;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The host's end of the resident executor's channel: a disk whose read waits for a job, and whose
 * writes are reports. A disk keeps no connection state, so a snapshot cannot break it.
 */
public final class Mailbox implements BlockDevice {
  private static final long JOB_AT = 1 << 20;
  private static final long REPORT_AT = 2 << 20;
  private static final long COVERAGE_AT = 3 << 20;
  private static final int HEADER_BYTES = 16;
  private static final int MAX_JOB_BYTES = (1 << 20) - HEADER_BYTES;

  /** QEMU cannot pause while a read is in flight, so none waits longer than this. */
  private static final long POLL_MILLIS = 1000;

  private final CompletableFuture<Boolean> firstPoll = new CompletableFuture<>();
  private byte[] job = new byte[0];
  private boolean waiting;
  private boolean holdsReads = true;
  private @Nullable Job current;
  private volatile Optional<Range> watched = Optional.empty();
  private final BitSet passed = new BitSet();

  /** Addresses of the kernel. */
  public record Range(long from, long bytes) {}

  /** Has the executor report, by KCOV, the places in a range that its jobs pass. */
  public void watch(Range range) {
    watched = Optional.of(range);
  }

  Optional<Range> watched() {
    return watched;
  }

  /** The places that were reported since the last call, as offsets into the range. */
  public synchronized int[] takePassed() {
    int[] places = passed.stream().toArray();
    passed.clear();
    return places;
  }

  /** Completes when the executor first asks for work. */
  public CompletableFuture<Boolean> firstPoll() {
    return firstPoll;
  }

  synchronized void post(byte[] instructions, Job listener) {
    if (instructions.length > MAX_JOB_BYTES) {
      throw new HarnessException("the workload is too long: its steps take more than 1 MiB");
    }
    job =
        ByteBuffer.allocate(HEADER_BYTES + instructions.length)
            .order(ByteOrder.LITTLE_ENDIAN)
            .putLong(instructions.length)
            .putLong(0)
            .put(instructions)
            .array();
    current = listener;
    waiting = true;
    notifyAll();
  }

  /** Answers every read at once, with no job, for as long as an action takes. */
  public void withReadsReleased(Runnable action) {
    synchronized (this) {
      holdsReads = false;
      waiting = false;
      current = null;
      notifyAll();
    }
    try {
      action.run();
    } finally {
      synchronized (this) {
        holdsReads = true;
      }
    }
  }

  @Override
  public long size() {
    return 4 << 20;
  }

  @Override
  public synchronized void read(long offset, ByteBuffer into) {
    boolean deliver = offset > JOB_AT && offset - JOB_AT < job.length;
    if (offset == JOB_AT) {
      firstPoll.complete(true);
      deliver = awaitJob();
    }
    if (deliver) {
      int from = (int) (offset - JOB_AT);
      into.put(job, from, Math.min(into.remaining(), job.length - from));
    }
    into.put(new byte[into.remaining()]);
  }

  private boolean awaitJob() {
    long deadline = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(POLL_MILLIS);
    try {
      while (!waiting && holdsReads && System.nanoTime() < deadline) {
        TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    boolean found = waiting;
    waiting = false;
    return found;
  }

  @Override
  public synchronized void write(long offset, ByteBuffer from, boolean fua) {
    if (offset >= COVERAGE_AT) {
      BitSet.valueOf(from).stream()
          .forEach(bit -> passed.set((int) (offset - COVERAGE_AT) * Byte.SIZE + bit));
    }
    if (offset != REPORT_AT || current == null || from.remaining() < HEADER_BYTES) {
      return;
    }
    ByteBuffer report = from.slice().order(ByteOrder.LITTLE_ENDIAN);
    byte[] results =
        new byte[(int) Math.max(0, Math.min(report.getLong(8), report.remaining() - HEADER_BYTES))];
    report.get(HEADER_BYTES, results);
    current.heard();
    current.receive(results);
    switch (report.get(0)) {
      case 'd' -> current.end(Job.End.DONE);
      case 'b' -> current.end(Job.End.BLOCKED);
      case 'k' -> current.end(Job.End.KILLED);
      default -> {}
    }
  }

  @Override
  public void zero(long offset, long length, boolean fua) {}

  @Override
  public void flush() {}
}
