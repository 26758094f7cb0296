package dev.baddir.run;

import static java.util.Objects.requireNonNull;

import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.images.Progress;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;

/** Takes a failure from first sight to a confirmed, minimal finding, saving it at each stage. */
final class Investigator {
  static final int CONFIRMATIONS = 3;

  /** A title that has not reproduced every time is given this many sightings to do better. */
  private static final int SIGHTINGS_PER_TITLE = 4;

  private static final Duration MINIMISING_BUDGET = Duration.ofSeconds(3);

  private final Path out;
  private final Progress progress;
  private final BooleanSupplier hurry;
  private final Map<String, SavedFinding> saved = new ConcurrentHashMap<>();
  private final Map<String, Integer> sightings = new HashMap<>();
  private final Set<String> inHand = new HashSet<>();

  Investigator(Path out, Progress progress, BooleanSupplier hurry) {
    this.out = out;
    this.progress = progress;
    this.hurry = hurry;
    SavedFinding.in(out).forEach(finding -> saved.put(finding.title(), finding));
  }

  int count() {
    return saved.size();
  }

  long confirmedPanics() {
    return saved.values().stream()
        .filter(finding -> finding.kind() == Finding.Kind.PANIC && finding.reproduced() > 0)
        .count();
  }

  synchronized boolean wants(String title) {
    SavedFinding known = saved.get(title);
    return !inHand.contains(title)
        && sightings.getOrDefault(title, 0) < SIGHTINGS_PER_TITLE
        && (known == null || known.reproduced() < CONFIRMATIONS);
  }

  private synchronized boolean take(String title) {
    if (!wants(title)) {
      return false;
    }
    sightings.merge(title, 1, Integer::sum);
    return inHand.add(title);
  }

  private synchronized void release(String title) {
    inHand.remove(title);
  }

  /**
   * Follows up the findings that a killed run saved but did not get to confirm. Returns how many.
   */
  int resume(Vm vm) {
    List<SavedFinding> pending =
        saved.values().stream().filter(finding -> finding.attempts() == 0).toList();
    pending.forEach(finding -> report(vm, finding.sighting(), finding.load(), List.of()));
    return pending.size();
  }

  void report(Vm vm, Sighting sighting, Case failing, List<Round> earlier) {
    String title = sighting.finding().title();
    if (!take(title)) {
      return;
    }
    try {
      SavedFinding known =
          saved.computeIfAbsent(
              title, any -> SavedFinding.save(out.resolve(Run.FINDINGS), sighting, failing, 0, 0));
      Result result = investigate(vm, sighting, failing, earlier);
      if (result.reproduced == 0
          && !result.fatal
          && known.reproduced() == 0
          && isJudgedByTheClock(sighting.finding())) {
        saved.remove(title); // Given more time it finished, so it was only slow.
        known.delete();
      } else if (known.attempts() == 0 || result.reproduced > known.reproduced()) {
        save(title, result);
        progress.say(
            Words.of(sighting.finding().kind())
                + " in trial "
                + sighting.trial()
                + ", "
                + result.reproduced
                + "/"
                + CONFIRMATIONS
                + ": "
                + Text.printable(title));
      }
    } finally {
      release(title);
    }
  }

  boolean isConfirmed(String title) {
    SavedFinding known = saved.get(title);
    return known != null && known.reproduced() > 0;
  }

  void replace(Vm vm, String title, Case smaller) {
    Sighting sighting = requireNonNull(saved.get(title)).sighting();
    Result result = investigate(vm, sighting, smaller, List.of());
    if (result.reproduced == CONFIRMATIONS) {
      save(title, result);
    }
  }

  private void save(String title, Result result) {
    saved.put(
        title,
        SavedFinding.save(
            out.resolve(Run.FINDINGS),
            result.sighting,
            result.input,
            result.reproduced,
            CONFIRMATIONS));
  }

  private static boolean isJudgedByTheClock(Finding finding) {
    return finding.kind() == Finding.Kind.HANG || finding.kind() == Finding.Kind.CHECKER_HANG;
  }

  /**
   * @param fatal whether any attempt brought the guest down, under whatever title
   */
  record Result(Sighting sighting, Case input, int reproduced, boolean fatal) {}

  private Result investigate(Vm vm, Sighting sighting, Case failing, List<Round> earlier) {
    String title = sighting.finding().title();
    Minimizer minimizer = new Minimizer(vm, sighting.finding(), hurry);
    Case whole = failing;
    if (!failing.reproduce(vm).shows(title)) {
      whole =
          isJudgedByTheClock(sighting.finding())
              ? failing
              : minimizer
                  .traceBack(earlier, failing, MINIMISING_BUDGET.multipliedBy(3))
                  .orElse(failing);
      if (whole.equals(failing)) {
        return confirm(vm, sighting, failing, CONFIRMATIONS - 1);
      }
    }
    Case small =
        minimizer.minimize(
            whole,
            isJudgedByTheClock(sighting.finding()) && !whole.first().demands().isEmpty()
                ? MINIMISING_BUDGET.multipliedBy(6)
                : MINIMISING_BUDGET);
    Result result = confirm(vm, sighting, small, CONFIRMATIONS);
    if (result.reproduced == CONFIRMATIONS || small.equals(whole)) {
      return result;
    }
    Result unshrunk = confirm(vm, sighting, whole, CONFIRMATIONS);
    return unshrunk.reproduced > result.reproduced ? unshrunk : result;
  }

  static Result confirm(Vm vm, Sighting sighting, Case input, int attempts) {
    Sighting latest = sighting;
    int reproduced = 0;
    boolean fatal = false;
    for (int i = 0; i < attempts; i++) {
      Outcome outcome = input.reproduce(vm);
      fatal |= outcome.isFatal();
      Optional<Finding> again =
          outcome.findings().stream()
              .filter(finding -> finding.title().equals(sighting.finding().title()))
              .findFirst();
      if (again.isPresent()) {
        reproduced++;
        // What a campaign says of an unsafe state, such as the writes to blame, the image cannot
        // tell.
        latest =
            input.first().demands().contains(Demand.SAFE_IMAGE)
                ? sighting
                : sighting.seenAs(again.get(), outcome.console());
      }
    }
    return new Result(latest, input, reproduced, fatal);
  }
}
