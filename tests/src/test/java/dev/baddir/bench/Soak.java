package dev.baddir.bench;

import com.sun.management.UnixOperatingSystemMXBean;
import dev.baddir.hunt.Hunt;
import dev.baddir.images.Guest;
import dev.baddir.run.Campaign;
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
import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** A long hunt, and what it holds at each tenth of its time. None of that should grow. */
final class Soak {
  private static final int SAMPLES = 10;

  private Soak() {}

  static void run(long seconds, Path work) throws IOException {
    Path temporary = Files.createTempDirectory("soak");
    String usual = System.setProperty("java.io.tmpdir", temporary.toString());
    Campaign.Control control = new Campaign.Control();
    ScheduledExecutorService clock = Executors.newSingleThreadScheduledExecutor();
    long period = 1000 * seconds / SAMPLES;
    clock.scheduleAtFixedRate(
        () -> control.tally().ifPresent(tally -> sample(tally, temporary)),
        period,
        period,
        TimeUnit.MILLISECONDS);
    try {
      Run run =
          Hunt.of(
                  RunOptions.of(VmOptions.of(Guest.automatic()), work.resolve("soak"))
                      .seed(2)
                      .duration(Duration.ofSeconds(seconds)))
              .control(control)
              .run();
      Benchmarks.say(
          "%s: %d trials, %d findings", run.kernel(), run.trials(), run.findings().size());
    } finally {
      clock.shutdownNow();
      System.setProperty("java.io.tmpdir", usual);
    }
    Files.delete(temporary); // This fails if anything was left behind.
  }

  private static void sample(Campaign.Tally tally, Path temporary) {
    System.gc();
    List<File> files = filesIn(temporary.toFile()).toList();
    Benchmarks.say(
        "%5d s, %6d trials, %3d findings: heap %d MiB, %d threads, %d descriptors, %d temporary files of %d MiB",
        tally.elapsed().toSeconds(),
        tally.trials(),
        tally.findings(),
        ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed() >> 20,
        ManagementFactory.getThreadMXBean().getThreadCount(),
        ((UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean())
            .getOpenFileDescriptorCount(),
        files.size(),
        files.stream().mapToLong(File::length).sum() >> 20);
  }

  private static Stream<File> filesIn(File entry) {
    File[] children = entry.listFiles();
    return children == null ? Stream.of(entry) : Arrays.stream(children).flatMap(Soak::filesIn);
  }
}
