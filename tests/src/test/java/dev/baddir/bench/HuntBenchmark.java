package dev.baddir.bench;

import dev.baddir.images.Guest;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.Coverage;
import dev.baddir.vm.Vm;
import java.nio.file.Path;
import java.util.List;
import java.util.TreeMap;
import java.util.concurrent.FutureTask;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.zeroturnaround.exec.ProcessExecutor;

/**
 * Hunts from an empty corpus, one to a core: three seeds, one with coverage only measured, and
 * {@link ShellLoop}. Then it is seen how well the first hunt's findings reproduce.
 */
record HuntBenchmark(String guest, long seconds, Path work) {
  /** The loop's rate is steady, so it gets this part of a hunt's time. */
  private static final int LOOP_SHARE = 5;

  static void run(String guest, long seconds, Path work) throws Exception {
    // A first boot, and formatting the bases, happen once on a machine and belong to neither side.
    Benchmarks.time(
        Benchmarks.baddir(
            "hunt",
            "--guest",
            guest,
            "--trials",
            "150",
            "--out",
            work.resolve(guest + "-warm-up").toString()));
    new HuntBenchmark(guest, seconds, work).compare();
  }

  private void compare() throws Exception {
    FutureTask<Double> otherCore =
        new FutureTask<>(
            () -> {
              hunt(1, 1, "measure");
              hunt(1, 3, "guide");
              return loop(1);
            });
    new Thread(otherCore).start();
    Run first = hunt(0, 1, "guide");
    hunt(0, 2, "guide");
    reproduce(first);
    double theirs = otherCore.get();
    for (int seed = 1; seed <= 3; seed++) {
      Run run = Run.open(folder(seed, "guide"));
      Benchmarks.say(
          "seed %d: %.1f times the shell loop's trials",
          seed, run.trials() / run.seconds() / theirs);
    }
  }

  private Path folder(int seed, String coverage) {
    return work.resolve(guest + "-" + coverage + "-" + seed);
  }

  private static ProcessExecutor onCore(int core, List<String> command) {
    return new ProcessExecutor(
        Stream.concat(Stream.of("taskset", "-c", "" + core), command.stream()).toList());
  }

  private Run hunt(int core, int seed, String coverage) throws Exception {
    onCore(
            core,
            Benchmarks.baddir(
                "hunt",
                "--guest",
                guest,
                "--for",
                seconds + "s",
                "--jobs",
                "1",
                "--seed",
                "" + seed,
                "--coverage",
                coverage,
                "--out",
                folder(seed, coverage).toString()))
        .readOutput(true)
        .exitValues(0, 1)
        .execute();
    Run run = Run.open(folder(seed, coverage));
    List<SavedFinding> confirmed =
        run.findings().stream().filter(finding -> finding.reproduced() > 0).toList();
    Benchmarks.say(
        "%s, seed %d, --coverage %s%n  %d trials, %.2f a second, %s%n  %d confirmed titles %s, %d of them three times of three, and %d unconfirmed",
        run.kernel().release(),
        seed,
        coverage,
        run.trials(),
        run.trials() / run.seconds(),
        run.coverage().map(Coverage::toString).orElse("no coverage"),
        confirmed.size(),
        confirmed.stream()
            .collect(
                Collectors.groupingBy(SavedFinding::kind, TreeMap::new, Collectors.counting())),
        confirmed.stream().filter(finding -> finding.reproduced() == 3).count(),
        run.findings().size() - confirmed.size());
    return run;
  }

  private double loop(int core) throws Exception {
    String[] loop =
        onCore(
                core,
                List.of(
                    "java",
                    "-XX:+UseSerialGC",
                    "-XX:TieredStopAtLevel=1",
                    "-cp",
                    System.getProperty("java.class.path"),
                    ShellLoop.class.getName(),
                    guest,
                    "" + seconds / LOOP_SHARE))
            .readOutput(true)
            .redirectError(System.err)
            .execute()
            .outputUTF8()
            .strip()
            .split(" ");
    double rate = Long.parseLong(loop[0]) / Double.parseDouble(loop[2]);
    Benchmarks.say("shell loop: %s trials, %.2f a second, %s panics", loop[0], rate, loop[1]);
    return rate;
  }

  private void reproduce(Run run) {
    List<SavedFinding> confirmed = run.findings().stream().filter(SavedFinding::counts).toList();
    try (Vm vm = Vm.boot(Guest.named(guest))) {
      Benchmarks.say(
          "%d of %d findings come back in a new QEMU",
          confirmed.stream()
              .filter(finding -> finding.load().reproduce(vm).shows(finding.title()))
              .count(),
          confirmed.size());
    }
  }
}
