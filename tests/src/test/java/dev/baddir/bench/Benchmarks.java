package dev.baddir.bench;

import dev.baddir.images.GuestException;
import dev.baddir.run.Run;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.zeroturnaround.exec.ProcessExecutor;

/** What {@code make bench} runs. Each figure stands beside a peer's from the same run. */
public final class Benchmarks {
  private Benchmarks() {}

  /** Takes the names of benchmarks, a hunt's with its seconds: {@code checker freebsd=900}. */
  public static void main(String[] names) throws Exception {
    Path work =
        Files.createTempDirectory(Files.createDirectories(Path.of("tests/target")), "bench");
    for (String name : names) {
      say("%n== %s", name);
      String[] parts = name.split("=");
      try {
        switch (parts[0]) {
          case "warm" ->
              new Runner(new OptionsBuilder().include(CheckerBenchmark.class.getName()).build())
                  .run();
          case "checker" -> CheckerBenchmark.run(work);
          case "crash" -> CrashBenchmark.run();
          case "repair" -> RepairAudit.run();
          case "disk" -> DiskBenchmark.run(work);
          case "scaling" -> scaling(work);
          case "soak" -> Soak.run(Long.parseLong(parts[1]), work);
          case "fsck" ->
              new HuntBenchmark("freebsd", Long.parseLong(parts[1]), work)
                  .behindFsck(System.getProperty("stress2", ""));
          case "calls" ->
              new HuntBenchmark("freebsd", Long.parseLong(parts[1]), work)
                  .calls(System.getProperty("callLoop", ""));
          case "races" ->
              new HuntBenchmark("freebsd", Long.parseLong(parts[1]), work)
                  .races(System.getProperty("stress2", ""));
          case "default" ->
              new HuntBenchmark("freebsd", Long.parseLong(parts[1]), work).everything();
          case "cuts" -> new HuntBenchmark("freebsd", Long.parseLong(parts[1]), work).powerCuts();
          default -> new HuntBenchmark(parts[0], Long.parseLong(parts[1]), work).damage();
        }
      } catch (GuestException e) {
        say("skipped: %s", e.getMessage());
      }
    }
  }

  /**
   * The same enumeration with one job and with two, and over the other transport. Each gets the
   * same time: with a count of trials, the last finding's confirmation would leave a job idle. Each
   * also runs twice and only the second counts, so that none pays for filling the cache.
   */
  private static void scaling(Path work) throws Exception {
    Map<String, Double> rates = new LinkedHashMap<>();
    for (String setting : List.of("nbd 1", "nbd 2", "vhost-user 1")) {
      enumerate(setting, work.resolve("warm-up " + setting));
      Run run = enumerate(setting, work.resolve(setting));
      rates.put(setting, run.trials() / run.seconds());
      say(
          "%s jobs: %.1f trials a second, %.2f of the first",
          setting, rates.get(setting), rates.get(setting) / rates.get("nbd 1"));
    }
  }

  private static Run enumerate(String setting, Path out) throws Exception {
    time(
        baddir(
            "hunt",
            "--strategy",
            "fields",
            "--seed",
            "1",
            "--for",
            "90s",
            "--transport",
            setting.split(" ")[0],
            "--jobs",
            setting.split(" ")[1],
            "--out",
            out.toString()));
    return Run.open(out);
  }

  static double median(List<String> command) throws Exception {
    double[] times = new double[5];
    for (int i = 0; i < times.length; i++) {
      times[i] = time(command);
    }
    Arrays.sort(times);
    return times[times.length / 2];
  }

  static void say(String format, Object... values) {
    System.out.println(String.format(Locale.ROOT, format, values));
  }

  static List<String> baddir(String... arguments) {
    return Stream.concat(Stream.of("harness/cli/src/dist/bin/baddir"), Arrays.stream(arguments))
        .toList();
  }

  /** The seconds that a whole process takes. It may exit 0 or 1. */
  static double time(List<String> command) throws Exception {
    long start = System.nanoTime();
    new ProcessExecutor(command).exitValues(0, 1).readOutput(true).execute();
    return (System.nanoTime() - start) / 1e9;
  }
}
