package dev.baddir.regress;

import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.internal.search.Neighbours;
import dev.baddir.run.Campaign;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Triage;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Probe;
import dev.baddir.vm.Vm;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/** Tries findings and their neighbours on a patched system, one finding after another. */
final class Canvass {
  private final Replayer replayer;
  private final Campaign campaign;
  private final List<Path> corpora;
  private final Duration duration;
  private long trials;

  /** A finding that counts against the patch. */
  private record Objection(Proof.Answer answer, String reason, SavedFinding now) {}

  Canvass(Replayer replayer, List<Path> corpora, Duration duration) {
    this.replayer = replayer;
    this.campaign = replayer.campaign;
    this.corpora = corpora;
    this.duration = duration;
  }

  /**
   * @param works whether sound images do; if not, no silence means anything
   */
  Proof.Entry answer(SavedFinding saved, boolean works) {
    if (!works) {
      return entry(saved, Proof.Answer.INCONCLUSIVE, "sound images no longer work", 0);
    }
    if (!saved.counts()) {
      return entry(
          saved,
          Proof.Answer.INCONCLUSIVE,
          "it never came back on the kernel that showed it either",
          0);
    }
    if (!Regression.canReplay(saved) || replayer.blindness(saved).isPresent()) {
      Verdict verdict = replayer.judge(saved);
      Proof.Answer answer =
          switch (verdict.status()) {
            case FIXED -> Proof.Answer.FIXED;
            case STILL_THERE -> Proof.Answer.STILL_THERE;
            default -> Proof.Answer.INCONCLUSIVE;
          };
      return entry(
          saved,
          answer,
          verdict.reason().isEmpty() ? "the same crash study gives it" : verdict.reason(),
          0);
    }
    Case input = caseOf(saved);
    return campaign.withVm(vm -> answer(vm, saved, input));
  }

  /** Of a fault of the kernel, only the kernel is asked. */
  private static Case caseOf(SavedFinding saved) {
    return new Case(
        saved.loadOnItsRung().rounds().stream()
            .map(round -> saved.kind().isOfTheKernel() ? round.demanding() : round)
            .toList());
  }

  private Proof.Entry answer(Vm vm, SavedFinding saved, Case input) {
    String silence = "";
    for (int i = 0; i < Replayer.ATTEMPTS; i++) {
      Outcome outcome = input.reproduce(vm);
      Optional<Finding> seen = gravest(saved, outcome);
      if (seen.isPresent()) {
        boolean same = isSame(saved, seen.get());
        String path =
            same
                ? saved.folder().toString()
                : follow(vm, input, outcome, seen.get()).orElse(saved).folder().toString();
        return new Proof.Entry(
            same ? Proof.Answer.STILL_THERE : Proof.Answer.MOVED,
            saved.title(),
            saved.cause(),
            same ? "its own case gives it" : "its own case gives another finding",
            seen.get().title(),
            path,
            0);
      }
      silence =
          switch (outcome.status()) {
            case SURVIVED, FORCED_UNMOUNT ->
                outcome
                    .finding()
                    .map(other -> "its case gives only '" + other.title() + "'")
                    .or(
                        () ->
                            Verdict.firstFailure(outcome).map(failure -> "in its case " + failure))
                    .orElse("its case passes");
            case REFUSED -> "its image is refused";
            case UNREPAIRED -> "fsck does not call its image clean";
            default -> "";
          };
      if (silence.isEmpty()) {
        return entry(
            saved,
            Proof.Answer.INCONCLUSIVE,
            "its workload stopped early (" + Words.of(outcome.status()) + ")",
            0);
      }
    }
    long before = trials;
    Optional<Objection> objection = amongNeighbours(vm, saved, input);
    long tried = trials - before;
    if (objection.isPresent()) {
      SavedFinding now = objection.get().now;
      return new Proof.Entry(
          objection.get().answer,
          saved.title(),
          saved.cause(),
          objection.get().reason,
          now.title(),
          now.folder().toString(),
          tried);
    }
    return campaign.isOver()
        ? entry(saved, Proof.Answer.INCONCLUSIVE, "the proof was stopped", tried)
        : entry(
            saved,
            Proof.Answer.FIXED,
            silence
                + ", and no fault is among "
                + Words.count(tried, "neighbour")
                + caveat(saved.kernel()),
            tried);
  }

  /** Another configuration, or a sysctl less, can hide a fault as well as any patch. */
  private String caveat(Kernel then) {
    return then.release().equals(campaign.kernel().release())
        ? ""
        : "; but it was seen on " + then.release() + ", and this is " + campaign.kernel().release();
  }

  private static Proof.Entry entry(
      SavedFinding saved, Proof.Answer answer, String reason, long neighbours) {
    return new Proof.Entry(
        answer, saved.title(), saved.cause(), reason, "", saved.folder().toString(), neighbours);
  }

  private static boolean isSame(SavedFinding saved, Finding seen) {
    return seen.kind() == saved.kind()
        && (saved.matches(seen) || seen.isSameFaultAs(saved.finding()));
  }

  /** A warning is what a mended kernel should say of damage, so only the saved one counts. */
  private static Optional<Finding> gravest(SavedFinding saved, Outcome outcome) {
    return outcome.findings().stream()
        .filter(seen -> isSame(saved, seen) || seen.kind() != Finding.Kind.WARNING)
        .min(Comparator.comparing(seen -> !isSame(saved, seen)));
  }

  private Optional<Objection> amongNeighbours(Vm vm, SavedFinding saved, Case input) {
    Optional<String> function = Triage.culprit(saved.finding());
    Optional<Probe> probe =
        function
            .filter(any -> !corpora.isEmpty())
            .flatMap(
                any ->
                    vm.probe(
                        Set.of(FileSystemType.of(input.first().base())),
                        saved.kind().isOfTheChecker()));
    Neighbours neighbours = new Neighbours(vm, input.first(), corpora, campaign.seed());
    Set<String> unrelated = ConcurrentHashMap.newKeySet();
    for (long end = System.nanoTime() + duration.toNanos();
        System.nanoTime() < end && !campaign.isOver(); ) {
      Optional<Neighbours.Neighbour> next = neighbours.next();
      if (next.isEmpty()) {
        break;
      }
      Neighbours.Neighbour neighbour = next.get();
      Case other =
          new Case(
              Stream.concat(Stream.of(neighbour.round()), input.rounds().stream().skip(1))
                  .toList());
      probe.ifPresent(Probe::take);
      Outcome outcome = vm.knowing(unrelated::contains, () -> other.glance(vm));
      if (neighbour.kind() == Neighbours.Kind.CORPUS
          && probe.map(known -> known.enters(known.take(), function.orElseThrow())).orElse(false)) {
        neighbours.adopt(neighbour);
      }
      campaign.record(
          ++trials,
          neighbour.round().change(),
          Words.of(outcome.status()),
          outcome.findings(),
          outcome.duration(),
          Map.of("of", saved.title(), "neighbour", Words.of(neighbour.kind())));
      Optional<Finding> seen =
          gravest(saved, outcome).filter(finding -> !unrelated.contains(finding.title()));
      Optional<Objection> objection =
          seen.filter(finding -> isRelated(vm, saved, neighbour, finding))
              .flatMap(finding -> follow(vm, other, outcome, finding))
              .map(now -> objection(saved, neighbour.kind(), now));
      if (objection.isPresent()) {
        return objection;
      }
      seen.filter(finding -> !isSame(saved, finding) && neighbour.kind() != Neighbours.Kind.CORPUS)
          .ifPresent(finding -> unrelated.add(finding.title()));
    }
    return Optional.empty();
  }

  /**
   * A kernel has other faults than the one that was patched, and new steps are bound to meet some.
   */
  private static boolean isRelated(
      Vm vm, SavedFinding saved, Neighbours.Neighbour neighbour, Finding seen) {
    Round round = neighbour.round();
    if (isSame(saved, seen)) {
      return true;
    }
    if (round.undo().isEmpty()) {
      return Triage.culprit(seen).isPresent()
          && Triage.culprit(seen).equals(Triage.culprit(saved.finding()));
    }
    return neighbour.kind() != Neighbours.Kind.CORPUS
        && !Case.of(round.undamaged()).glance(vm).shows(seen.title());
  }

  private static Objection objection(SavedFinding saved, Neighbours.Kind kind, SavedFinding now) {
    String how =
        switch (kind) {
          case OTHER_VALUE -> "another value";
          case OTHER_WORKLOAD -> "another workload";
          case CORPUS -> "an input of the corpus";
        };
    boolean same = isSame(saved, now.finding());
    return new Objection(
        same && (kind != Neighbours.Kind.CORPUS || now.cause().equals(saved.cause()))
            ? Proof.Answer.STILL_THERE
            : Proof.Answer.MOVED,
        how + (same ? " gives it" : " gives another finding"),
        now);
  }

  /** Confirms and minimises a finding. Empty if it does not come back. */
  private Optional<SavedFinding> follow(Vm vm, Case input, Outcome outcome, Finding seen) {
    campaign.report(vm, trials, seen, outcome.console(), input, List.of());
    return replayer.confirmed().stream()
        .filter(found -> found.title().equals(seen.title()))
        .findFirst();
  }
}
