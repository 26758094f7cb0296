package dev.baddir.agent;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Threads;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Triage;
import java.io.File;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.time.Duration;
import java.util.function.Consumer;

/** Follows a serial log as it grows, and reports each panic once its backtrace has been printed. */
final class PanicWatcher implements AutoCloseable {
  private static final Duration POLL = Duration.ofMillis(100);

  /** No last line is common to all kernels, so a report ends when the port falls silent. */
  private static final int QUIET_POLLS = 5;

  /** Or after this long, for a guest that reboots or keeps printing. */
  private static final int MAX_POLLS = 50;

  private static final int MAX_LINE_CHARS = 4096;
  private static final int MAX_REPORT_CHARS = 256 << 10;

  private final File file;
  private final Consumer<Finding> listener;
  private final StringBuilder line = new StringBuilder();
  private final StringBuilder report = new StringBuilder();

  /** Until the file changes, it holds an earlier run's output. */
  private final long staleTime;

  private final long staleBytes;
  private long position;
  private int quietPolls;
  private int reportPolls;
  private boolean closed;

  /** To be made before QEMU starts. */
  PanicWatcher(SerialPorts.Log log, Consumer<Finding> listener) {
    this.file = log.file().toFile();
    this.listener = listener;
    staleTime = file.lastModified();
    staleBytes = file.length();
    position = log.appended() ? staleBytes : 0;
  }

  void start() {
    Threads.start(
        "agent-serial",
        () -> {
          while (poll()) {
            Threads.pause(POLL.toNanos());
          }
        });
  }

  private synchronized boolean poll() {
    if (closed) {
      return false;
    }
    quietPolls = readMore() ? 0 : quietPolls + 1;
    if (!report.isEmpty() && (quietPolls >= QUIET_POLLS || ++reportPolls >= MAX_POLLS)) {
      endReport();
    }
    return true;
  }

  private boolean readMore() {
    if (file.lastModified() == staleTime && file.length() == staleBytes) {
      return false;
    }
    long before = position;
    try (RandomAccessFile log = new RandomAccessFile(file, "r")) {
      long end = log.length();
      position = end < position ? 0 : position;
      log.seek(position);
      byte[] chunk = new byte[8192];
      for (int length; position < end && (length = log.read(chunk)) > 0; position += length) {
        for (int i = 0; i < length; i++) {
          take((char) (chunk[i] & 0xff));
        }
      }
    } catch (IOException e) {
      // Its owner has moved or removed it, and it may come back.
    }
    return position != before;
  }

  private void take(char next) {
    if (next == '\n') {
      endLine();
    } else if (line.length() < MAX_LINE_CHARS) {
      line.append(next);
    }
  }

  private void endLine() {
    if (!report.isEmpty() || Triage.startsPanic(line.toString())) {
      report.append(line).append('\n');
    }
    line.setLength(0);
    if (report.length() > MAX_REPORT_CHARS) {
      endReport();
    }
  }

  private void endReport() {
    Triage.ofConsole(Text.decodeOutput(report.toString().getBytes(ISO_8859_1))).stream()
        .filter(finding -> finding.kind() == Finding.Kind.PANIC)
        .forEach(listener);
    report.setLength(0);
    reportPolls = 0;
  }

  /** Reads what is left, and stops. */
  @Override
  public synchronized void close() {
    closed = true;
    readMore();
    endLine();
    endReport();
  }
}
