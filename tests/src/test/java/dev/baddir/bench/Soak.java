package dev.baddir.bench;

import com.sun.management.UnixOperatingSystemMXBean;
import dev.baddir.hunt.Hunt;
import dev.baddir.images.Guest;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.vm.VmOptions;
import java.io.File;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/**
 * A long hunt, and what it holds at each tenth of its time. Only what the hunt is meant to keep
 * should grow: its findings, its corpus and its list of trials.
 */
final class Soak {
  private static final int SAMPLES = 10;

  private Soak() {}

  static void run(long seconds, Path work) throws IOException {
    Path temporary = Files.createTempDirectory("soak");
    String usual = System.setProperty("java.io.tmpdir", temporary.toString());
    Path out = work.resolve("soak");
    RunOptions.Control control = new RunOptions.Control();
    ScheduledExecutorService clock = Executors.newSingleThreadScheduledExecutor();
    long period = 1000 * seconds / SAMPLES;
    clock.scheduleAtFixedRate(
        () -> control.tally().ifPresent(tally -> sample(tally, temporary, out)),
        period,
        period,
        TimeUnit.MILLISECONDS);
    try {
      Run run =
          Hunt.of(
                  RunOptions.of(VmOptions.of(Guest.automatic()), out)
                      .seed(2)
                      .duration(Duration.ofSeconds(seconds))
                      .control(control))
              .run();
      Benchmarks.say(
          "%s: %d trials, %d findings", run.kernel(), run.trials(), run.findings().size());
    } finally {
      clock.shutdownNow();
      System.setProperty("java.io.tmpdir", usual);
    }
    Files.delete(temporary); // This fails if anything was left behind.
  }

  private static void sample(RunOptions.Tally tally, Path temporary, Path out) {
    System.gc();
    Benchmarks.say(
        """
        %5d s, %6d trials, %3d findings: heap %d MiB, %d threads, %d descriptors,
          %d temporary files of %d MiB; the run's folder has %d MiB, %d of them findings""",
        tally.elapsed().toSeconds(),
        tally.trials(),
        tally.findings(),
        ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed() >> 20,
        ManagementFactory.getThreadMXBean().getThreadCount(),
        ((UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean())
            .getOpenFileDescriptorCount(),
        filesIn(temporary.toFile()).count(),
        mebibytesIn(temporary),
        mebibytesIn(out),
        mebibytesIn(out.resolve("findings")));
  }

  private static long mebibytesIn(Path folder) {
    return filesIn(folder.toFile()).mapToLong(File::length).sum() >> 20;
  }

  private static Stream<File> filesIn(File entry) {
    File[] children = entry.listFiles();
    return children == null ? Stream.of(entry) : Arrays.stream(children).flatMap(Soak::filesIn);
  }
}
