package dev.baddir.regress;

import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.internal.oracle.ChangedField;
import dev.baddir.internal.reproducer.Cases;
import dev.baddir.internal.reproducer.GuestHistory;
import dev.baddir.internal.reproducer.Reproducer;
import dev.baddir.internal.reproducer.Target;
import dev.baddir.internal.reproducer.TimeLimit;
import dev.baddir.internal.reproducer.Tries;
import dev.baddir.internal.search.Neighbours;
import dev.baddir.run.Campaign;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Triage;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Probe;
import dev.baddir.vm.Vm;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Hunts among the neighbours of findings on a patched system, to learn whether the patch ends only
 * their cases.
 */
final class NeighbourSearch {
  /** A finding that counts against the patch. */
  record Objection(Proof.Answer answer, String reason, SavedFinding now) {}

  record Result(long tried, Optional<Objection> objection) {}

  private final TestedSystem patched;
  private final Campaign campaign;
  private final List<Path> corpora;
  private final Duration duration;
  private long trials;

  NeighbourSearch(TestedSystem patched, List<Path> corpora, Duration duration) {
    this.patched = patched;
    this.campaign = patched.campaign;
    this.corpora = corpora;
    this.duration = duration;
  }

  /**
   * Ends at the first objection.
   *
   * @param othersToo whether another finding than the saved one can be an objection
   */
  Result search(SavedFinding saved, Case input, boolean othersToo) {
    long before = trials;
    Optional<Objection> objection = campaign.withVm(vm -> search(vm, saved, input, othersToo));
    return new Result(trials - before, objection);
  }

  private Optional<Objection> search(Vm vm, SavedFinding saved, Case input, boolean othersToo) {
    Optional<String> function = Triage.culprit(saved.finding());
    Optional<Probe> probe =
        function.isEmpty() || corpora.isEmpty()
            ? Optional.empty()
            : vm.probe(
                Set.of(FileSystemType.of(input.first().base())), saved.kind().isOfTheChecker());
    Neighbours neighbours = new Neighbours(vm, input.first(), corpora, campaign.seed());
    Set<String> unrelated = ConcurrentHashMap.newKeySet();
    // A warning is what a mended kernel should say of damage, so only the saved one counts.
    Target anotherFault =
        Target.any(
            found -> found.kind() != Finding.Kind.WARNING && !unrelated.contains(found.title()));
    GuestHistory history = new GuestHistory(vm);
    Reproducer reproducer = new Reproducer(vm, unrelated::contains, (tried, outcome) -> {});
    vm.reset();
    long started = System.nanoTime();
    for (long spent = 0;
        spent < duration.toNanos() && !campaign.isOver();
        spent = System.nanoTime() - started) {
      Optional<Neighbours.Neighbour> next = neighbours.next();
      if (next.isEmpty()) {
        break;
      }
      Neighbours.Neighbour neighbour = next.get();
      Case other = Cases.withRound(input, 0, neighbour.round());
      history.resetIfFull();
      probe.ifPresent(Probe::take);
      Outcome outcome = reproducer.once(other, TimeLimit.SHORT, Tries.ONE_ON_A_USED_GUEST);
      List<Round> earlier = history.entries().stream().map(GuestHistory.Entry::round).toList();
      history.add(++trials, other, outcome);
      if (neighbour.kind() == Neighbours.Kind.CORPUS
          && probe.isPresent()
          && probe.get().enters(probe.get().take(), function.orElseThrow())) {
        neighbours.adopt(neighbour);
      }
      campaign.record(
          trials,
          neighbour.round().change(),
          Words.of(outcome.status()),
          outcome.findings(),
          outcome.duration(),
          Map.of("of", saved.title(), "neighbour", Words.of(neighbour.kind())));
      Optional<Finding> seen = Target.any(saved::recursAs).in(outcome);
      if (seen.isEmpty() && othersToo) {
        seen = anotherFault.in(outcome);
      }
      if (seen.isEmpty()) {
        continue;
      }
      boolean same = saved.recursAs(seen.get());
      Optional<SavedFinding> now = Optional.empty();
      if (same || isRelated(reproducer, saved, neighbour, seen.get())) {
        campaign.report(vm, trials, seen.get(), outcome.console(), other, earlier);
        // The very title counts even if it was seen only once, unless a slow step could explain it.
        boolean needsNoConfirming = same && !TimeLimit.isJudgedByTheClock(saved.kind());
        now = patched.saved(seen.get()).filter(found -> found.counts() || needsNoConfirming);
      }
      if (now.isPresent()) {
        return Optional.of(objection(saved, neighbour.kind(), now.get()));
      }
      if (!same && neighbour.kind() != Neighbours.Kind.CORPUS) {
        unrelated.add(seen.get().title());
      }
    }
    return Optional.empty();
  }

  /**
   * A kernel has other faults than the one that was patched, and new steps are bound to meet some.
   */
  private static boolean isRelated(
      Reproducer reproducer, SavedFinding saved, Neighbours.Neighbour neighbour, Finding seen) {
    Round round = neighbour.round();
    if (round.undo().isEmpty()) {
      return Triage.culprit(seen).isPresent()
          && Triage.culprit(seen).equals(Triage.culprit(saved.finding()));
    }
    return neighbour.kind() != Neighbours.Kind.CORPUS
        && !reproducer
            .run(Case.of(round.undamaged()), Target.of(seen), TimeLimit.SHORT, Tries.ONE)
            .wasSeen();
  }

  private static Objection objection(SavedFinding saved, Neighbours.Kind kind, SavedFinding now) {
    String how =
        switch (kind) {
          case OTHER_VALUE -> "another value";
          case OTHER_WORKLOAD -> "another workload";
          case OTHER_SCHEDULE -> "another schedule";
          case CORPUS -> "an input of the corpus";
        };
    boolean same = saved.recursAs(now.finding());
    // The stored cause may be in the words of an earlier release, so the damage is compared.
    boolean sameCause = kind != Neighbours.Kind.CORPUS || fieldsOf(now).equals(fieldsOf(saved));
    return new Objection(
        same && sameCause ? Proof.Answer.STILL_THERE : Proof.Answer.MOVED,
        how + (same ? " gives it" : " gives another finding"),
        now);
  }

  private static List<ChangedField> fieldsOf(SavedFinding finding) {
    Round round = finding.load().first();
    return ChangedField.between(round.base(), round.image());
  }
}
