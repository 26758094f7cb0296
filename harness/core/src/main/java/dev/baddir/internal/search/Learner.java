package dev.baddir.internal.search;

import dev.baddir.disk.Io;
import dev.baddir.run.TrialRecord;
import dev.baddir.triage.Triage;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Decides which inputs are worth a trial, by what their like has lately yielded for its time.
 *
 * <p>A trial earns by the rarity of what it shows: a title, a console message or error, a pattern
 * of I/O. The hundredth sighting of a title earns next to nothing and still costs a reset, so
 * inputs that lead only there fade, as do those that lead nowhere.
 */
public final class Learner {
  static final String SEPARATOR = " + ";

  /** What a first sighting earns. */
  private static final double TITLE = 1;

  private static final double MESSAGE = 0.25;
  private static final double PATTERN = 0.03;

  /** A reset, and the emulator's translating the kernel again, as seconds. */
  private static final double RESET_SECONDS = 0.4;

  /**
   * How many seconds of trials it takes to outweigh what is assumed of a field, or of a pairing.
   */
  private static final double PRIOR_SECONDS = 0.5;

  /** What is left of an arm's past after each further trial of it. */
  private static final double MEMORY = 0.93;

  private static final double LEAST_CHANCE = 0.015;

  /** Recent earnings and time. */
  private static final class Arm {
    double reward;
    double seconds;

    void add(double earned, double spent, double memory) {
      reward = reward * memory + earned;
      seconds = seconds * memory + spent;
    }

    double rate(double assumed) {
      return (reward + assumed * PRIOR_SECONDS) / (seconds + PRIOR_SECONDS);
    }
  }

  private final SplittableRandom random;
  private final Map<String, Arm> arms = new HashMap<>();
  private final Map<String, Integer> seen = new HashMap<>();
  private final Arm overall = new Arm();

  public Learner(long seed) {
    this.random = new SplittableRandom(seed);
  }

  /** What the console said of a trial with no finding, without its numbers. */
  static Set<String> messagesOf(Outcome outcome) {
    return outcome
        .console()
        .lines()
        .limit(outcome.findings().isEmpty() ? 20 : 0)
        .map(line -> Triage.generalise(line.replaceFirst("^\\[[ \\d.]+\\] ", "")))
        .collect(Collectors.toCollection(TreeSet::new));
  }

  /** What an outcome looked like, short enough to keep with each trial. */
  public static Map<String, String> signaturesOf(Outcome outcome) {
    Set<String> messages = messagesOf(outcome);
    Set<Integer> errors =
        outcome.failures().stream()
            .map(StepResult::status)
            .collect(Collectors.toCollection(TreeSet::new));

    return Map.of(
        "messages",
        Integer.toHexString((outcome.status() + messages.toString() + errors).hashCode()),
        "io",
        ioOf(outcome));
  }

  /** Roughly how many reads and writes there were. */
  static String ioOf(Outcome outcome) {
    long writes = outcome.io().stream().filter(io -> io.operation() == Io.Operation.WRITE).count();
    return bucket(outcome.io().size() - writes) + "/" + bucket(writes);
  }

  private static long bucket(long count) {
    return Math.round(3 * Math.log1p((double) count));
  }

  public synchronized void learn(TrialRecord trial) {

    double earned =
        trial.titles().stream().mapToDouble(title -> TITLE * rarity(title)).sum()
            + MESSAGE * rarity(trial.fact("messages"))
            + PATTERN * rarity(trial.fact("base") + trial.fact("workload") + trial.fact("io"));
    boolean reset =
        !trial.endedIn(Outcome.Status.SURVIVED, Outcome.Status.REFUSED, Outcome.Status.UNREPAIRED);
    double spent =
        Math.min(trial.millis() / 1000.0, reset ? 5 : 0.15) + (reset ? RESET_SECONDS : 0);
    overall.add(earned, spent, 0.999);
    List<String> fields = fieldsOf(trial.facts());
    for (int i = 0; i < fields.size(); i++) {
      for (String key : keysOf(trial.facts(), i)) {
        arms.computeIfAbsent(key, any -> new Arm())
            .add(earned / fields.size(), spent / fields.size(), MEMORY);
      }
    }
  }

  private double rarity(String signature) {
    return Math.pow(seen.merge(signature, 1, Integer::sum), -1.5);
  }

  private static List<String> fieldsOf(Map<String, String> traits) {
    return List.of(traits.getOrDefault("field", "").split(Pattern.quote(SEPARATOR), -1));
  }

  /** The field alone, and then paired with each other trait. */
  private static List<String> keysOf(Map<String, String> traits, int index) {
    String field = fieldsOf(traits).get(index);
    String[] values = traits.getOrDefault("value", "").split(Pattern.quote(SEPARATOR), -1);
    return List.of(
        field,
        field + "/" + values[Math.min(index, values.length - 1)],
        field + "/" + traits.get("base"),
        field + "/" + traits.get("workload"));
  }

  public synchronized boolean wants(Map<String, String> traits) {

    double usual = overall.rate(0.5);
    double chance =
        IntStream.range(0, fieldsOf(traits).size())
            .mapToDouble(i -> promise(keysOf(traits, i), usual))
            .average()
            .orElse(1);
    return random.nextDouble() < Math.max(LEAST_CHANCE, chance);
  }

  /**
   * The expected yield, as a fraction of three times the usual. An untried field is given the
   * benefit of the doubt.
   */
  private double promise(List<String> keys, double usual) {
    double ofField = rateOf(keys.get(0), 3 * usual);
    double expected = ofField;
    for (String pairing : keys.subList(1, keys.size())) {
      expected *= Math.min(3, rateOf(pairing, ofField) / ofField);
    }
    return expected / (3 * usual);
  }

  private double rateOf(String key, double assumed) {
    Arm arm = arms.get(key);
    return arm == null ? assumed : arm.rate(assumed);
  }
}
