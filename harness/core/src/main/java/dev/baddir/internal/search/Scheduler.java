package dev.baddir.internal.search;

import dev.baddir.disk.internal.Words;
import dev.baddir.run.Run.TrialRecord;
import dev.baddir.vm.Outcome;
import dev.baddir.workload.Operation;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;

/**
 * Decides which inputs of a search are worth a trial, and which changes and steps a place in one.
 *
 * <p>An input has several parts: its new changes and steps, its parent, its base. A trial's gain,
 * and the time that it wasted on a failure that was already known, are shared among the parts in
 * proportion to what each was expected to bring. So blame gathers on the one part that is always
 * there when a known panic is, and a field that the kernel ignores is found to bring nothing.
 */
final class Scheduler {

  private static final String GAIN = "gain";
  private static final String READ = "read";
  private static final String STEP = "step ";

  /** It stands between the parts of a trait. */
  static final String SEPARATOR = " + ";

  /** What a trial that runs all the lines of a {@link FocusTracker} is worth, in titles. */
  private static final double FOCUS_GAIN = 2;

  /** A reset, as seconds. */
  private static final double RESET_SECONDS = 0.07;

  /** A mount that is refused is quick, but the input's other parts go untried. */
  private static final double REFUSAL_SECONDS = 0.25;

  /** What a change or a step costs even if it wastes nothing, as seconds. */
  private static final double PART_SECONDS = 0.001;

  // What is assumed of a part that has not been tried: its share of a usual trial's gain, and the
  // seconds that it wastes and takes.
  private static final double ASSUMED_GAIN = 0.25;
  private static final double ASSUMED_WASTE = 0.004;
  private static final double ASSUMED_TIME = 0.005;

  private final Admission forInputs;
  private final Admission forChanges = new Admission(2);
  private final Admission forSteps = new Admission(1);
  private final SplittableRandom random;
  private final Shares gains = new Shares(6, 0.97);
  private final Shares waste = new Shares(1.5, 0.97);
  private final Shares time = new Shares(2, 0.9);
  private double usualGain = 0.1;

  /**
   * @param selectivity see {@link Source#selectivity}
   */
  Scheduler(long seed, double selectivity) {
    forInputs = new Admission(selectivity);
    random = new SplittableRandom(seed);
  }

  private static Stream<String> split(Map<String, String> traits, String name) {
    return Stream.of(StringUtils.splitByWholeSeparator(traits.getOrDefault(name, ""), SEPARATOR))
        .filter(word -> !word.isEmpty());
  }

  static String trait(Stream<String> parts) {
    return parts.filter(part -> !part.isEmpty()).collect(Collectors.joining(SEPARATOR));
  }

  static List<String> changes(Map<String, String> traits) {
    Iterator<String> values = split(traits, "value").iterator();
    return split(traits, "field")
        .map(field -> partOf(field, values.hasNext() ? values.next() : ""))
        .toList();
  }

  /** A field is taken at first to be like those of its name in other structures. */
  private static String partOf(String field, String value) {
    int mark = field.indexOf('_');
    int end = field.indexOf(' ', mark);
    String name =
        mark < 0
            ? field
            : field.substring(field.lastIndexOf(' ', mark) + 1, end < 0 ? field.length() : end);
    return name + "/" + field + "/" + value;
  }

  private static List<String> novelParts(Map<String, String> traits) {
    return Stream.of(
            changes(traits).stream(),
            split(traits, "added").map(step -> STEP + step),
            split(traits, "parent").map(id -> "parent " + id),
            Stream.of("from " + traits.get("workload") + "/" + traits.get("base")))
        .flatMap(parts -> parts)
        .toList();
  }

  /** Of a mount that was refused, only the changes that the kernel had read by then were tried. */
  private static List<String> partsTried(TrialRecord trial) {
    List<String> changes = changes(trial.facts());
    String read = trial.fact(READ);
    return trial.endedIn(Outcome.Status.REFUSED)
            && read.contains("1")
            && read.length() == changes.size()
        ? IntStream.range(0, changes.size())
            .filter(i -> read.charAt(i) == '1')
            .mapToObj(changes::get)
            .toList()
        : novelParts(trial.facts());
  }

  /** The fact that holds which of a trial's changes the guest read. */
  static Map<String, String> met(List<Boolean> changes) {
    return Map.of(
        READ, changes.stream().map(read -> read ? "1" : "0").collect(Collectors.joining()));
  }

  private static List<String> costlyParts(Map<String, String> traits) {
    return Stream.concat(split(traits, "steps"), split(traits, "base")).toList();
  }

  /** The fact that holds what a trial brought. */
  static Map<String, String> gained(double titles) {
    return Map.of(GAIN, String.format(Locale.ROOT, "%.5f", titles));
  }

  static double numberIn(TrialRecord trial, String fact) {
    return trial.fact(fact).matches("\\d{1,9}\\.\\d+") ? Double.parseDouble(trial.fact(fact)) : 0;
  }

  synchronized void learn(TrialRecord trial) {
    double gain = numberIn(trial, GAIN) + FOCUS_GAIN * numberIn(trial, FocusTracker.CLOSENESS);
    double seconds = trial.millis() / 1000.0;
    boolean survived = trial.endedIn(Outcome.Status.SURVIVED);
    boolean refused = trial.endedIn(Outcome.Status.REFUSED, Outcome.Status.UNREPAIRED);
    usualGain = Math.max(Double.MIN_NORMAL, usualGain + (gain - usualGain) / 300);
    List<String> parts = partsTried(trial);
    gains.learn(parts, ASSUMED_GAIN, Math.min(20, gain / usualGain));
    waste.learn(
        parts, ASSUMED_WASTE, survived ? 0 : refused ? REFUSAL_SECONDS : seconds + RESET_SECONDS);
    if (survived) {
      time.learn(costlyParts(trial.facts()), ASSUMED_TIME, Math.min(seconds, 0.5));
    }
  }

  synchronized boolean wants(Map<String, String> traits) {
    List<String> parts = novelParts(traits);
    double seconds = time.of(costlyParts(traits), ASSUMED_TIME) + waste.of(parts, ASSUMED_WASTE);
    return forInputs.admits(gains.of(parts, ASSUMED_GAIN) / seconds, random);
  }

  synchronized boolean wantsChange(String field, String value) {
    return forChanges.admits(yieldOf(partOf(field, value)), random);
  }

  synchronized boolean wantsStep(Operation operation) {
    return forSteps.admits(yieldOf(STEP + Words.of(operation)), random);
  }

  private double yieldOf(String part) {
    return gains.of(part, ASSUMED_GAIN) / (waste.of(part, ASSUMED_WASTE) + PART_SECONDS);
  }
}
