package dev.baddir.internal.pointers;

import dev.baddir.disk.Io.Operation;
import dev.baddir.disk.Mutation;
import dev.baddir.disk.Patch;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.PointerMap;
import dev.baddir.internal.executor.Commands;
import dev.baddir.pointers.Cell;
import dev.baddir.pointers.Cell.Behaviour;
import dev.baddir.pointers.Cell.Check;
import dev.baddir.pointers.Cell.Effect;
import dev.baddir.pointers.Cell.Reaction;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Outcome.Status;
import dev.baddir.vm.StepResult;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Classifies an experiment by how it differs from the same workload on the sound image. */
record Classifier(
    Snapshot sound,
    PointerMap.Site site,
    Mutation mutation,
    long targetOffset,
    int targetBytes,
    Observation control,
    Observation seen) {
  private static final int EROFS = 30;
  private static final int MAX_MESSAGES = 3;

  /**
   * A block that the workload changes anyway differs from the control's by times and counts, but
   * not by this much.
   */
  private static final int TOLERATED_BYTES = 128;

  Cell classify(String pointer, String target) {
    if (seen.outcome().io().stream().allMatch(io -> io.faults().isEmpty())) {
      return Cell.without(
          pointer,
          target,
          Behaviour.NOT_EXERCISED,
          "the guest never read the block that holds the pointer");
    }
    Map<Reaction, String> reasons = new EnumMap<>(Reaction.class);
    watchTraffic(reasons);
    watchReports(reasons);
    watchDisk(reasons);
    Effect effect = effect();
    boolean detected = reasons.containsKey(Reaction.DETECTED);
    boolean harmed = reasons.containsKey(Reaction.FURTHER_CORRUPTION);
    if (detected && effect == Effect.WORKS && !harmed) {
      reasons.put(Reaction.RECOVERED, "every step succeeded, and every file is whole");
    }
    Behaviour behaviour =
        !detected
            ? Behaviour.UNDETECTED
            : harmed
                ? Behaviour.DETECTS_BUT_CORRUPTS
                : effect == Effect.WORKS ? Behaviour.RECOVERS : Behaviour.DETECTS;
    Check check =
        !detected
            ? Check.NONE
            : !isInside()
                ? Check.SANITY
                : reasons.containsKey(Reaction.TARGET_READ)
                    ? Check.TYPE
                    : seen.count(Operation.READ, targetOffset, targetBytes) == 0
                        ? Check.SANITY
                        : Check.UNKNOWN;

    List<String> evidence = new ArrayList<>(List.of(mutation.description()));
    reasons.forEach((reaction, why) -> evidence.add(Words.of(reaction) + ": " + why));
    evidence.add("workload: " + summary(seen.outcome()));
    seen.audit().ifPresent(audit -> evidence.add("second mount: " + summary(audit)));
    evidence.add("disk afterwards: " + seen.check());
    return new Cell(
        pointer,
        target,
        behaviour,
        effect,
        check,
        reasons.keySet(),
        evidence.stream().map(Text::printable).toList());
  }

  private static String summary(Outcome outcome) {
    return Words.of(outcome.status())
        + outcome.finding().map(finding -> ", " + finding.title()).orElse("")
        + outcome.failures().stream()
            .limit(MAX_MESSAGES)
            .map(
                failure ->
                    "; "
                        + failure.step().toString().replaceAll("n{20,}", "n...")
                        + (failure.status() == Commands.WRONG_DATA
                            ? " read wrong data"
                            : " failed with " + failure.status()))
            .collect(Collectors.joining());
  }

  private boolean isInside() {
    return targetOffset + targetBytes <= sound.size();
  }

  /** Notes a reaction if some bytes had more requests than in the control. */
  private void compare(
      Map<Reaction, String> reasons,
      Reaction reaction,
      Operation operation,
      long offset,
      long length) {
    long now = seen.count(operation, offset, length);
    long usual = control.count(operation, offset, length);
    if (now > usual) {
      reasons.put(
          reaction,
          now
              + " "
              + Words.of(operation)
              + "s of byte "
              + offset
              + ", against "
              + usual
              + " on the sound image");
    }
  }

  private void watchTraffic(Map<Reaction, String> reasons) {
    compare(reasons, Reaction.TARGET_READ, Operation.READ, targetOffset, targetBytes);
    compare(reasons, Reaction.TARGET_WRITTEN, Operation.WRITE, targetOffset, targetBytes);
    // A pointer that leads to its own container, or to a replica, explains further reads of that by
    // itself.
    site.replicaShifts().stream()
        .map(shift -> site.offset() + shift)
        .filter(offset -> !isTarget(offset))
        .forEach(offset -> compare(reasons, Reaction.REPLICA_CONSULTED, Operation.READ, offset, 1));
    if (!isTarget(site.offset()) && !seen.outcome().failures().isEmpty()) {
      compare(reasons, Reaction.RETRIED, Operation.READ, site.offset(), 1);
    }
  }

  private boolean isTarget(long offset) {
    return offset >= targetOffset
        && offset < targetOffset + Math.max(8L, site.units()) * targetBytes;
  }

  private void watchReports(Map<Reaction, String> reasons) {
    seen.outcome().failures().stream()
        .filter(failure -> failure.status() != Commands.WRONG_DATA)
        .findFirst()
        .ifPresent(
            failure ->
                reasons.put(
                    Reaction.REPORTED,
                    Words.of(failure.step().operation()) + " failed with " + failure.status()));
    Map<String, String> messages = seen.messages();
    messages.keySet().removeAll(control.messages().keySet());
    // A fault is an accident. A panic with a message of its own is a check that fired.
    boolean accident =
        seen.outcome().status() == Status.HANG
            || isDriverDead()
            || seen.outcome()
                .finding()
                .filter(
                    finding ->
                        finding.title().matches("(page fault|integer divide|divide error).*"))
                .isPresent();
    if (!accident && !messages.isEmpty()) {
      reasons.put(
          Reaction.DETECTED,
          messages.values().stream()
              .limit(seen.outcome().status() == Status.PANIC ? 1 : MAX_MESSAGES)
              .collect(Collectors.joining(" | ")));
    } else if (!accident && reasons.containsKey(Reaction.REPORTED)) {
      reasons.put(Reaction.DETECTED, "an error was returned, with nothing on the console");
    }
  }

  private boolean isDriverDead() {
    return seen.outcome().console().matches("(?s).*ntfs-3g.*(segfault|trap).*");
  }

  private void watchDisk(Map<Reaction, String> reasons) {
    Snapshot after = seen.after();
    if (isInside() && seen.count(Operation.WRITE, targetOffset, targetBytes) > 0) {
      boolean usual = control.count(Operation.WRITE, targetOffset, targetBytes) > 0;
      byte[] expected = control.after().read(targetOffset, targetBytes);
      byte[] found = after.read(targetOffset, targetBytes);
      long changed = IntStream.range(0, targetBytes).filter(i -> expected[i] != found[i]).count();
      if (changed > (usual ? TOLERATED_BYTES : 0)
          && (reasons.containsKey(Reaction.TARGET_WRITTEN) || changed > targetBytes / 2)) {
        reasons.put(
            Reaction.FURTHER_CORRUPTION, changed + " bytes of the false target were overwritten");
      }
    }
    Patch pointer =
        mutation.patches().stream()
            .filter(patch -> patch.offset() >= site.offset())
            .findFirst()
            .orElse(mutation.patches().get(0));
    if (reasons.containsKey(Reaction.DETECTED)
        && !Arrays.equals(after.read(pointer.offset(), pointer.length()), pointer.bytes())
        && !reasons.containsKey(Reaction.FURTHER_CORRUPTION)) {
      reasons.put(Reaction.REPAIRED, "the pointer was rewritten with another value");
    }
    site.replicaShifts().stream()
        .map(shift -> pointer.offset() + shift)
        .filter(
            offset ->
                !Arrays.equals(
                    after.read(offset, pointer.length()), sound.read(offset, pointer.length())))
        .forEach(
            offset ->
                reasons.put(
                    Reaction.REPLICA_DESTROYED,
                    "the copy of the pointer at byte " + offset + " was overwritten"));
  }

  private Effect effect() {
    List<Outcome> outcomes =
        Stream.concat(Stream.of(seen.outcome()), seen.audit().stream()).toList();
    if (isDriverDead() || outcomes.stream().anyMatch(Outcome::isFatal)) {
      return Effect.CRASH;
    }
    if (outcomes.stream().anyMatch(outcome -> outcome.status() == Status.REFUSED)) {
      return Effect.UNMOUNTABLE;
    }
    List<StepResult> failures = seen.outcome().failures();
    if (seen.audit().filter(audit -> !audit.failures().isEmpty()).isPresent()
        || failures.stream().anyMatch(failure -> failure.status() == Commands.WRONG_DATA)) {
      return Effect.WRONG_OR_LOST_DATA;
    }
    if (failures.stream().anyMatch(failure -> failure.status() == EROFS)) {
      return Effect.READ_ONLY;
    }
    return failures.isEmpty() && seen.outcome().status() == Status.SURVIVED
        ? Effect.WORKS
        : Effect.FAILED_OPERATION;
  }
}
