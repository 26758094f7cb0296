package dev.baddir.run;

import static java.util.Objects.requireNonNull;

import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.images.Progress;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmLostException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Deque;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;

/**
 * Every job's findings. Each new title is saved at once, and then confirmed and minimised by the
 * next guest that is free. What that guest shows on the way joins the queue.
 */
final class FindingQueue {
  /** A title that has not reproduced every time is given this many sightings to do better. */
  private static final int SIGHTINGS_PER_TITLE = 4;

  /**
   * These are faults under any workload. An unmet demand may be that of a step that was cut out.
   */
  private static final Set<Finding.Kind> ALWAYS_FAULTS =
      EnumSet.of(
          Finding.Kind.PANIC, Finding.Kind.HANG, Finding.Kind.CHECKER_CRASH, Finding.Kind.WARNING);

  private record Lead(Sighting sighting, Case failing, List<History.Entry> earlier) {}

  private final Path folder;
  private final Progress progress;
  private final BooleanSupplier hurry;
  private final Map<String, SavedFinding> saved = new ConcurrentHashMap<>();
  private final Deque<Lead> waiting = new ConcurrentLinkedDeque<>();
  private final Map<String, Integer> sightings = new HashMap<>();
  private final Set<String> inHand = ConcurrentHashMap.newKeySet();
  private final Set<String> falseAlarms = ConcurrentHashMap.newKeySet();

  /** Opens a folder of findings. Those that a killed run did not get to confirm wait again. */
  FindingQueue(Path folder, Progress progress, BooleanSupplier hurry) {
    this.folder = folder;
    this.progress = progress;
    this.hurry = hurry;
    for (SavedFinding finding : SavedFinding.in(folder)) {
      saved.put(finding.title(), finding);
      if (finding.attempts() == 0) {
        add(finding.sighting(), finding.load(), List.of());
      }
    }
  }

  Stream<SavedFinding> confirmed() {
    return saved.values().stream().filter(finding -> finding.reproduced() > 0);
  }

  /** Whether nothing more is to be learnt from a title. */
  synchronized boolean isSettled(String title) {
    return saved.containsKey(title) && !inHand.contains(title) && !wants(title);
  }

  synchronized boolean wants(String title) {
    SavedFinding known = saved.get(title);
    return !inHand.contains(title)
        && sightings.getOrDefault(title, 0) < SIGHTINGS_PER_TITLE
        && (known == null || known.reproduced() < Investigation.CONFIRMATIONS);
  }

  private synchronized boolean take(Sighting sighting, Case failing) {
    String title = sighting.finding().title();
    return (wants(title) || mayRaise(sighting, failing))
        && sightings.merge(title, 1, Integer::sum) > 0
        && inHand.add(title);
  }

  /** A title that is known from damage is worth another look when it shows without any. */
  private boolean mayRaise(Sighting sighting, Case failing) {
    String title = sighting.finding().title();
    SavedFinding known = saved.get(title);
    return known != null
        && !inHand.contains(title)
        && sightings.getOrDefault(title, 0) < SIGHTINGS_PER_TITLE
        && failing.first().isSound()
        && new Ladder(sighting)
            .rungOf(failing)
            .isAbove(Collections.min(List.of(known.needs(), Needs.FSCK_ACCEPTED)));
  }

  /** Saves a finding and lets it wait, if its title is wanted. */
  void add(Sighting sighting, Case failing, List<History.Entry> earlier) {
    if (take(sighting, failing)) {
      saved.computeIfAbsent(
          sighting.finding().title(), any -> SavedFinding.save(folder, sighting, failing));
      waiting.add(new Lead(sighting, failing, earlier));
    }
  }

  /** Follows up all that waits. A lead whose guest is lost waits for the next one. */
  void drain(Vm vm) {
    for (Lead lead = waiting.poll(); lead != null; lead = waiting.poll()) {
      try {
        Investigation investigation = investigation(vm, lead.sighting);
        settle(
            falseAlarms.contains(lead.sighting.finding().title())
                ? investigation.ofSuspect(lead.failing, lead.earlier)
                : investigation.of(lead.failing, lead.earlier));
      } catch (VmLostException e) {
        waiting.push(lead);
        throw e;
      }
      inHand.remove(lead.sighting.finding().title());
      // No history knows what this guest has just run, so none could answer for a late panic.
      vm.reset();
    }
  }

  /** A hang that shows while another is looked into is that one again, caught at another moment. */
  Investigation investigation(Vm vm, Sighting sighting) {
    return new Investigation(
        Target.on(
            vm,
            saved::containsKey,
            (input, outcome) ->
                outcome.findings().stream()
                    .filter(
                        other ->
                            ALWAYS_FAULTS.contains(other.kind())
                                && !(other.kind() == Finding.Kind.HANG
                                    && sighting.finding().kind() == Finding.Kind.HANG)
                                && !other.isSameFaultAs(sighting.finding())
                                && !saved.containsKey(other.unqualifiedTitle())
                                && !saved.containsKey(other.title()))
                    .forEach(
                        other ->
                            add(
                                sighting.seenAs(other, outcome.console()),
                                Damage.described(input),
                                List.of()))),
        sighting,
        hurry);
  }

  private void settle(Investigation.Result result) {
    Finding finding = result.sighting().finding();
    SavedFinding known = requireNonNull(saved.get(finding.title()));
    if (result.reproduced() == 0
        && !result.fatal()
        && known.reproduced() == 0
        && result.sighting().isJudgedByTheClock()) {
      forget(known); // Given more time it finished, so it was only slow.
    } else if (known.attempts() == 0
        || known.isWorseThan(result.reproduced(), result.assessment().needs())) {
      save(result);
      progress.say(
          (result.reproduced() == 0 ? "unconfirmed " : "")
              + Words.of(finding.kind())
              + " in trial "
              + result.sighting().trial()
              + ", "
              + result.reproduced()
              + "/"
              + Investigation.CONFIRMATIONS
              + ": "
              + Text.printable(finding.title()));
    }
  }

  /** A false alarm must not use up the sightings of a real hang with the same title. */
  private synchronized void forget(SavedFinding alarm) {
    sightings.merge(alarm.title(), -1, Integer::sum);
    saved.remove(alarm.title());
    falseAlarms.add(alarm.title());
    FindingWriter.delete(alarm);
  }

  /** Puts a smaller case in place of a saved one, if it reproduces every time. */
  void replace(Vm vm, String title, Case smaller) {
    Investigation.Result result =
        investigation(vm, requireNonNull(saved.get(title)).sighting()).of(smaller, List.of());
    if (result.reproduced() == Investigation.CONFIRMATIONS) {
      save(result);
    }
    drain(vm);
  }

  SavedFinding save(Investigation.Result result) {
    SavedFinding finding =
        FindingWriter.save(
            folder,
            FindingManifest.of(
                result.sighting(),
                result.input(),
                result.assessment(),
                result.reproduced(),
                Investigation.CONFIRMATIONS),
            result.sighting().console(),
            result.input());
    saved.put(finding.title(), finding);
    return finding;
  }
}
