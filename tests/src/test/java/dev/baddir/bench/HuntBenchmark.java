package dev.baddir.bench;

import dev.baddir.images.Guest;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.Vm;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;
import java.util.concurrent.Future;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.zeroturnaround.exec.ProcessExecutor;
import org.zeroturnaround.exec.ProcessResult;

/**
 * A hunt on one core beside {@link ShellLoop} on another, and then how well its findings reproduce.
 */
final class HuntBenchmark {
  private HuntBenchmark() {}

  static void run(String guest, long seconds, Path work) throws Exception {
    // A first boot, and formatting the bases, happen once on a machine and belong to neither side.
    Benchmarks.time(Benchmarks.baddir("image", "pull", guest));
    Vm.boot(Guest.named(guest)).close();
    Future<ProcessResult> peer =
        new ProcessExecutor(
                "taskset",
                "-c",
                "1",
                "java",
                "-XX:+UseSerialGC",
                "-XX:TieredStopAtLevel=1",
                "-cp",
                System.getProperty("java.class.path"),
                ShellLoop.class.getName(),
                guest,
                "" + seconds)
            .readOutput(true)
            .redirectError(System.err)
            .start()
            .getFuture();
    List<String> hunt = new ArrayList<>(List.of("taskset", "-c", "0"));
    hunt.addAll(
        Benchmarks.baddir(
            "hunt",
            "--guest",
            guest,
            "--for",
            seconds + "s",
            "--jobs",
            "1",
            "--seed",
            "1",
            "--out",
            work.resolve(guest).toString()));
    new ProcessExecutor(hunt).redirectError(System.err).exitValues(0, 1).execute();
    String[] loop = peer.get().outputUTF8().strip().split(" ");

    Run run = Run.open(work.resolve(guest));
    List<SavedFinding> confirmed =
        run.findings().stream().filter(finding -> finding.reproduced() > 0).toList();
    double ours = run.trials() / run.seconds();
    double theirs = Long.parseLong(loop[0]) / Double.parseDouble(loop[2]);
    Benchmarks.say(
        "%s%n  hunt:       %d trials, %.2f a second, %d distinct confirmed titles %s%n  shell loop: %s trials, %.2f a second, %s panics%n  ratio:      %.1f",
        run.kernel(),
        run.trials(),
        ours,
        confirmed.size(),
        confirmed.stream()
            .collect(
                Collectors.groupingBy(SavedFinding::kind, TreeMap::new, Collectors.counting())),
        loop[0],
        theirs,
        loop[1],
        ours / theirs);
    confirmed.stream()
        .filter(finding -> finding.title().startsWith("ufs_dirbad"))
        .forEach(finding -> Benchmarks.say("  %.1f s: %s", finding.second(), finding));

    long steady = 0;
    for (SavedFinding finding : run.findings()) {
      try (Vm vm = Vm.boot(Guest.named(guest))) {
        steady +=
            IntStream.range(0, 3)
                    .allMatch(attempt -> finding.load().reproduce(vm).shows(finding.title()))
                ? 1
                : 0;
      }
    }
    Benchmarks.say(
        "  %d of %d findings reproduce three times of three in a new QEMU",
        steady, run.findings().size());
    if (!confirmed.isEmpty()) {
      Benchmarks.say(
          "  repro, whole process: %.2f s",
          Benchmarks.time(
              Benchmarks.baddir("repro", confirmed.get(0).folder().toString(), "--guest", guest)));
    }
  }
}
