package dev.baddir.pointers;

import dev.baddir.disk.internal.Words;
import dev.baddir.run.Run.TrialRecord;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * One pointer, pointed at one kind of block.
 *
 * @param check how the corruption was detected
 * @param evidence what the classification rests on; for a cell that cannot exist, the reason
 */
public record Cell(
    String pointer,
    String target,
    Behaviour behaviour,
    Effect effect,
    Check check,
    Set<Reaction> reactions,
    List<String> evidence) {
  /** What the file system did, in the paper's four classes. */
  public enum Behaviour {
    RECOVERS,
    DETECTS,
    DETECTS_BUT_CORRUPTS,
    UNDETECTED,
    /** The guest never read the pointer, so the cell shows nothing. */
    NOT_EXERCISED,
    NOT_APPLICABLE
  }

  /** What the user sees, from best to worst. */
  public enum Effect {
    NONE,
    WORKS,
    FAILED_OPERATION,
    READ_ONLY,
    WRONG_OR_LOST_DATA,
    UNMOUNTABLE,
    CRASH
  }

  /** A type check has to read the false target first. A sanity check does not. */
  public enum Check {
    NONE,
    TYPE,
    SANITY,
    /** The workload reads that block anyway, so the traffic cannot tell. */
    UNKNOWN
  }

  /** What was seen to happen. */
  public enum Reaction {
    TARGET_READ,
    TARGET_WRITTEN,
    REPLICA_CONSULTED,
    DETECTED,
    RECOVERED,
    REPORTED,
    RETRIED,
    REPAIRED,
    FURTHER_CORRUPTION,
    REPLICA_DESTROYED
  }

  public static Cell without(String pointer, String target, Behaviour behaviour, String reason) {
    return new Cell(pointer, target, behaviour, Effect.NONE, Check.NONE, Set.of(), List.of(reason));
  }

  public Map<String, String> toFacts() {
    return Map.of(
        "pointer",
        pointer,
        "target",
        target,
        "behaviour",
        Words.of(behaviour),
        "effect",
        Words.of(effect),
        "check",
        Words.of(check),
        "reactions",
        reactions.stream().sorted().map(Words::of).collect(Collectors.joining(" ")),
        "evidence",
        String.join("\n", evidence));
  }

  public static Cell of(TrialRecord trial) {
    return new Cell(
        trial.fact("pointer"),
        trial.fact("target"),
        Words.choice(Behaviour.class, trial.fact("behaviour")),
        Words.choice(Effect.class, trial.fact("effect")),
        Words.choice(Check.class, trial.fact("check")),
        Pattern.compile("\\S+")
            .matcher(trial.fact("reactions"))
            .results()
            .map(word -> Words.choice(Reaction.class, word.group()))
            .collect(Collectors.toCollection(TreeSet::new)),
        trial.fact("evidence").lines().toList());
  }

  @Override
  public String toString() {
    return pointer
        + " -> "
        + target
        + ": "
        + Words.of(behaviour)
        + ", "
        + Words.of(effect)
        + evidence.stream().map(line -> "\n  " + line).collect(Collectors.joining());
  }
}
