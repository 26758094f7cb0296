package dev.baddir.bench;

import dev.baddir.crash.CrashTotals;
import dev.baddir.hunt.Hunt;
import dev.baddir.images.Guest;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.Vm;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Future;

/** Searches from an empty corpus, each held to one core, with a peer on the other. */
record HuntBenchmark(String guest, long seconds, Path work) {
  /** The shell loop's rate is steady, so it gets this part of a hunt's time. */
  private static final int LOOP_SHARE = 5;

  private static final Core FIRST = new Core(0);
  private static final Core SECOND = new Core(1);

  /**
   * A first boot, and formatting the bases, happen once on a machine and belong to neither side.
   */
  private void warmUp() throws Exception {
    Benchmarks.time(
        Benchmarks.baddir(
            "hunt",
            "--guest",
            guest,
            "--trials",
            "150",
            "--out",
            work.resolve(guest + "-warm-up").toString()));
  }

  /** Three seeds, one with coverage only measured, and {@link ShellLoop}. */
  void plain() throws Exception {
    warmUp();
    Future<Run> third =
        Core.beside(
            () -> {
              hunt(SECOND, 1, "measure");
              return hunt(SECOND, 3, "guide");
            });
    List<Run> runs = List.of(hunt(FIRST, 1, "guide"), hunt(FIRST, 2, "guide"), third.get());
    Future<Double> loop =
        Core.beside(() -> SECOND.peer(ShellLoop.class, guest, "" + seconds / LOOP_SHARE));
    reproduce(runs.get(0));
    double theirs = loop.get();
    runs.forEach(
        run ->
            Benchmarks.say(
                "seed %d: %.1f times the shell loop's trials",
                run.seed(), Core.rateOf(run) / theirs));
  }

  private Run hunt(Core core, int seed, String coverage) throws Exception {
    return core.job(
        work.resolve(guest + "-" + coverage + "-" + seed),
        guest,
        seconds,
        "hunt",
        "--seed",
        "" + seed,
        "--coverage",
        coverage);
  }

  /** A hunt behind fsck, beside {@link Stress2Loop} if the folder of stress2 is given. */
  void behindFsck(String stress2) throws Exception {
    warmUp();
    Optional<Future<Double>> loop = peer(Stress2Loop.class, stress2);
    Run run =
        FIRST.job(
            work.resolve(guest + "-fsck"), guest, seconds, "hunt", "--fsck-first", "--seed", "1");
    if (loop.isPresent()) {
      Benchmarks.say("%.1f times the trials of fsck11.sh", Core.rateOf(run) / loop.get().get());
    } else {
      Benchmarks.say(
          "fsck11.sh was not run: give STRESS2=DIR, such as /usr/src/tools/test/stress2");
    }
  }

  /** A hunt on sound images, beside {@link CallLoop} if its program is given. */
  void calls(String program) throws Exception {
    warmUp();
    Optional<Future<Double>> loop = peer(CallLoop.class, program);
    Run run =
        FIRST.job(
            work.resolve(guest + "-sound"),
            guest,
            seconds,
            "hunt",
            "--inputs",
            "sound",
            "--seed",
            "1");
    double[] inTrials = {0};
    run.forEachTrial(trial -> inTrials[0] += trial.millis() / 1000.0);
    double rate = (double) Hunt.callsIn(run) / seconds;
    Benchmarks.say(
        "  %.0f calls checked in each second of the search, and %.0f in each of its trials",
        rate, Hunt.callsIn(run) / inTrials[0]);
    if (loop.isPresent()) {
      Benchmarks.say("%.2f times the calls of the unchecked loop", rate / loop.get().get());
    } else {
      Benchmarks.say("no peer was run: give CALL_LOOP=PROGRAM");
    }
  }

  /** A hunt for races, beside {@link Stress2Load} if the folder of stress2 is given. */
  void races(String stress2) throws Exception {
    warmUp();
    Optional<Future<Double>> load = peer(Stress2Load.class, stress2);
    Run run =
        FIRST.job(
            work.resolve(guest + "-races"),
            guest,
            seconds,
            "hunt",
            "--inputs",
            "races",
            "--seed",
            "1");
    run.findings().stream()
        .filter(found -> found.reproduced() > 0)
        .sorted(Comparator.comparingDouble(SavedFinding::second))
        .forEach(
            found ->
                Benchmarks.say(
                    "  baddir, %.0f s: %s (%d/%d, %s)",
                    found.second(),
                    found,
                    found.reproduced(),
                    found.attempts(),
                    found.schedule().isEmpty() ? "one thread" : "threads"));
    if (load.isPresent()) {
      load.get().get();
    } else {
      Benchmarks.say("stress2 was not run: give STRESS2=DIR, such as /usr/src/tools/test/stress2");
    }
  }

  /** Starts a peer on the second core, if the user has given the path that it needs. */
  private Optional<Future<Double>> peer(Class<?> peer, String path) {
    return path.isEmpty()
        ? Optional.empty()
        : Optional.of(Core.beside(() -> SECOND.peer(peer, guest, "" + seconds, path)));
  }

  void powerCuts() throws Exception {
    warmUp();
    Run run =
        FIRST.job(
            work.resolve(guest + "-cuts"), guest, seconds, "crash", "--search", "--seed", "1");
    Benchmarks.say("  %.0f cuts judged a second", CrashTotals.of(run).cuts() / run.seconds());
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
