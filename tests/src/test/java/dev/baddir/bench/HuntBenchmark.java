package dev.baddir.bench;

import dev.baddir.hunt.Hunt;
import dev.baddir.images.Guest;
import dev.baddir.internal.crash.CrashTotals;
import dev.baddir.run.Needs;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Triage;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Future;
import java.util.function.ToDoubleFunction;

/** Searches from an empty corpus, each held to one core, with a peer on the other. */
record HuntBenchmark(String guest, long seconds, Path work) {
  /** The shell loop's rate is steady, so it gets this part of a hunt's time. */
  private static final int LOOP_SHARE = 5;

  private static final int WARM_UP_SECONDS = 45;

  private static final Core FIRST = new Core(0);
  private static final Core SECOND = new Core(1);

  /**
   * A first boot, and formatting the bases, happen once on a machine and belong to neither side.
   */
  private void warmUp() throws Exception {
    FIRST.job(
        Files.createTempDirectory(work, "warm-up"),
        guest,
        WARM_UP_SECONDS,
        "hunt",
        "--inputs",
        "damage");
  }

  /** Three seeds of damage, each beside a hunt with no coverage, and then {@link ShellLoop}. */
  void damage() throws Exception {
    warmUp();
    List<Run> guided = new ArrayList<>();
    List<Run> blind = new ArrayList<>();
    for (int seed : List.of(1, 2, 3)) {
      Future<Run> other = Core.beside(() -> damage(SECOND, seed, "off"));
      guided.add(damage(FIRST, seed, "guide"));
      blind.add(other.get());
    }
    Future<Double> loop =
        Core.beside(() -> SECOND.peer(ShellLoop.class, guest, "" + seconds / LOOP_SHARE));
    reproduce(guided.get(0));
    double loopRate = loop.get();
    Future<List<Locations>> ofBlind = Core.beside(() -> locationsOf(blind));
    sayMedians("guided", guided, locationsOf(guided), loopRate);
    sayMedians("with no coverage", blind, ofBlind.get(), loopRate);
  }

  private Run damage(Core core, int seed, String coverage) throws Exception {
    Path out = work.resolve(guest + "-" + coverage + "-" + seed);
    return core.job(
        out,
        guest,
        seconds,
        "hunt",
        "--inputs",
        "damage",
        "--seed",
        "" + seed,
        "--coverage",
        coverage);
  }

  private List<Locations> locationsOf(List<Run> runs) {
    try (Vm vm = Vm.boot(Guest.named(guest))) {
      return runs.stream().map(run -> Locations.of(run, vm)).toList();
    }
  }

  private void sayMedians(String name, List<Run> runs, List<Locations> places, double loopRate) {
    double rate = median(runs, run -> run.trials() / (double) seconds);
    Benchmarks.say(
        "%s, the medians: %.0f locations, %.0f of them in the first half; %.1f trials a second, %.1f times the shell loop's, %.0f%% refused",
        name,
        median(places, found -> found.by(Double.MAX_VALUE)),
        median(places, found -> found.by(seconds / 2.0)),
        rate,
        rate / loopRate,
        median(runs, HuntBenchmark::percentRefused));
  }

  private static <T> double median(List<T> all, ToDoubleFunction<T> figure) {
    return all.stream().mapToDouble(figure).sorted().toArray()[all.size() / 2];
  }

  private static double percentRefused(Run run) {
    long[] refused = {0};
    run.forEachTrial(trial -> refused[0] += trial.endedIn(Outcome.Status.REFUSED) ? 1 : 0);
    return 100.0 * refused[0] / run.trials();
  }

  /** The default hunt with three seeds, the third with the other core idle. */
  void everything() throws Exception {
    warmUp();
    Future<Run> second = Core.beside(() -> everything(SECOND, 2));
    List<Run> runs = List.of(everything(FIRST, 1), second.get(), everything(FIRST, 3));
    Benchmarks.say(
        "the medians: %.1f%% of the lines, and %.0f findings on undamaged images",
        median(runs, HuntBenchmark::percentOfLines),
        median(runs, HuntBenchmark::findingsWithoutDamage));
  }

  private Run everything(Core core, int seed) throws Exception {
    return core.job(work.resolve("all-" + seed), guest, seconds, "hunt", "--seed", "" + seed);
  }

  private static double percentOfLines(Run run) {
    return run.coverage().map(all -> 100.0 * all.lines() / all.linesTotal()).orElse(Double.NaN);
  }

  private static double findingsWithoutDamage(Run run) {
    return run.findings().stream()
        .filter(found -> found.reproduced() > 0 && found.needs().compareTo(Needs.FSCK_ACCEPTED) < 0)
        .filter(found -> Triage.reversedLocks(found.finding()).isEmpty())
        .count();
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
