package dev.baddir.cli;

import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.images.GuestStore.Progress;
import dev.baddir.run.RunOptions;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Locale;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import me.tongfei.progressbar.ProgressBar;
import me.tongfei.progressbar.ProgressBarBuilder;
import me.tongfei.progressbar.ProgressBarStyle;
import org.jspecify.annotations.Nullable;

/** Progress on standard error: messages, a download's bar, and a campaign's live line. */
final class Terminal implements Progress, AutoCloseable {
  private static final String CLEAR_LINE = "\r\033[K";

  private final PrintStream err;
  private final boolean interactive = isInteractive();
  private final ScheduledExecutorService ticker =
      Executors.newSingleThreadScheduledExecutor(
          task -> {
            Thread thread = new Thread(task, "baddir-progress");
            thread.setDaemon(true);
            return thread;
          });
  private @Nullable ProgressBar bar;
  private long reportedTenth = -1;

  Terminal(PrintStream err) {
    this.err = err;
  }

  /**
   * From JDK 22 to 24 there is a console even where there is no terminal, so ask the system if it
   * says.
   */
  private static boolean isInteractive() {
    try {
      return Files.readSymbolicLink(Path.of("/proc/self/fd/2"))
          .toString()
          .matches("/dev/(pts|tty).*");
    } catch (IOException e) {
      return System.getenv("TERM") != null && System.getenv("CI") == null;
    }
  }

  @Override
  public synchronized void say(String message) {
    closeBar();
    err.println((interactive ? CLEAR_LINE : "") + Text.printableLines(message));
  }

  @Override
  public synchronized void downloaded(String file, long bytes, long totalBytes) {
    if (interactive) {
      if (bar == null) {
        bar =
            new ProgressBarBuilder()
                .setTaskName(Text.printable(file))
                .setInitialMax(totalBytes)
                .setUnit(" MiB", 1 << 20)
                .setStyle(ProgressBarStyle.ASCII)
                .showSpeed()
                .startsFrom(bytes, Duration.ZERO)
                .build();
      }
      bar.stepTo(bytes);
    } else if (totalBytes > 0 && 10 * bytes / totalBytes != reportedTenth) {
      reportedTenth = 10 * bytes / totalBytes;
      say(
          "downloading "
              + file
              + ": "
              + 100 * bytes / totalBytes
              + "% of "
              + totalBytes
              + " bytes");
    }
  }

  /** Shows a campaign's tally until this is closed: in place on a terminal, else now and then. */
  @SuppressWarnings("FutureReturnValueIgnored") // Closing ends it.
  void watch(RunOptions.Control control) {
    long millis = interactive ? 500 : 15_000;
    ticker.scheduleAtFixedRate(
        () -> control.tally().ifPresent(tally -> show(tally, tally.remark())),
        millis,
        millis,
        TimeUnit.MILLISECONDS);
  }

  private synchronized void show(RunOptions.Tally tally, String remark) {
    String line =
        String.format(
            Locale.ROOT,
            "%s, %.1f a second, %s%s%s",
            Words.count(tally.trials(), "trial"),
            tally.trials() * 1000.0 / Math.max(1, tally.elapsed().toMillis()),
            Words.count(tally.findings(), "finding"),
            remark.isEmpty() ? "" : ", " + remark,
            tally
                .left()
                .map(
                    left ->
                        String.format(
                            Locale.ROOT, ", %d:%02d left", left.toMinutes(), left.toSecondsPart()))
                .orElse(""));
    if (!ticker.isShutdown()) {
      err.print(interactive ? CLEAR_LINE + line : line + "\n");
    }
  }

  private void closeBar() {
    if (bar != null) {
      bar.close();
      bar = null;
    }
  }

  @Override
  public synchronized void close() {
    ticker.shutdownNow();
    closeBar();
    err.print(interactive ? CLEAR_LINE : "");
  }
}
