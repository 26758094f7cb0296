package dev.baddir.internal.search;

import dev.baddir.run.TrialRecord;
import dev.baddir.vm.Outcome;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;

/**
 * Decides which inputs of a search are worth a trial.
 *
 * <p>An input has several parts: its new changes and steps, its parent, its base. A trial's gain,
 * and the time that it wasted on a failure that was already known, are shared among the parts in
 * proportion to what each was expected to bring. So blame gathers on the one part that is always
 * there when a known panic is, and a field that the kernel ignores is found to bring nothing.
 */
final class Scheduler {

  private static final String GAIN = "gain";
  private static final String READ = "read";
  private static final Pattern FIELD_NAME = Pattern.compile("\\w+_\\S+");

  /** It stands between the parts of a trait. */
  static final String SEPARATOR = " + ";

  /** What a trial that runs all the lines of a {@link FocusTracker} is worth, in titles. */
  private static final double FOCUS_GAIN = 2;

  /** A reset, as seconds. */
  private static final double RESET_SECONDS = 0.07;

  /** A mount that is refused is quick, but the input's other parts go untried. */
  private static final double REFUSAL_SECONDS = 0.25;

  private static final double LEAST_CHANCE = 0.004;

  /** How much better than the usual draw an input must look to be sure of a trial. */
  private static final double BAR = 3;

  private final SplittableRandom random;
  private final Shares gains = new Shares(6, 0.97);
  private final Shares waste = new Shares(1.5, 0.97);
  private final Shares time = new Shares(2, 0.9);
  private double usualGain = 0.1;
  private double usualYield;

  Scheduler(long seed) {
    random = new SplittableRandom(seed);
  }

  /**
   * What each part adds to some quantity. A part named {@code a/b} is taken at first to be like
   * {@code a}.
   */
  private static final class Shares {
    private final Map<String, double[]> sums = new HashMap<>();
    private final double priorTrials;
    private final double memory;

    Shares(double priorTrials, double memory) {
      this.priorTrials = priorTrials;
      this.memory = memory;
    }

    double of(String part, double assumed) {
      int slash = part.lastIndexOf('/');
      double prior = slash < 0 ? assumed : of(part.substring(0, slash), assumed);
      double[] sum = sums.getOrDefault(part, new double[2]);
      return (sum[0] + prior * priorTrials) / (sum[1] + priorTrials);
    }

    double of(List<String> parts, double assumed) {
      return parts.stream().mapToDouble(part -> of(part, assumed)).sum();
    }

    void learn(List<String> parts, double assumed, double observed) {
      double[] expected =
          parts.stream().mapToDouble(part -> of(part, assumed) + assumed / 50).toArray();
      double all = DoubleStream.of(expected).sum();
      for (int i = 0; i < expected.length; i++) {
        for (String part = parts.get(i);
            !part.isEmpty();
            part = part.substring(0, Math.max(0, part.lastIndexOf('/')))) {
          double[] sum = sums.computeIfAbsent(part, any -> new double[2]);
          sum[0] = sum[0] * memory + observed * expected[i] / all;
          sum[1] = sum[1] * memory + 1;
        }
      }
    }
  }

  private static Stream<String> split(Map<String, String> traits, String name) {
    return Stream.of(StringUtils.splitByWholeSeparator(traits.getOrDefault(name, ""), SEPARATOR))
        .filter(word -> !word.isEmpty());
  }

  /** A field is taken at first to be like those of its name in other structures. */
  private static List<String> changes(Map<String, String> traits) {
    Iterator<String> values = split(traits, "value").iterator();
    return split(traits, "field")
        .map(field -> nameIn(field) + "/" + field + "/" + (values.hasNext() ? values.next() : ""))
        .toList();
  }

  private static String nameIn(String field) {
    Matcher name = FIELD_NAME.matcher(field);
    return name.find() ? name.group() : field;
  }

  private static List<String> novelParts(Map<String, String> traits) {
    return Stream.of(
            changes(traits).stream(),
            split(traits, "added").map(step -> "step " + step),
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
    gains.learn(parts, 0.25, Math.min(20, gain / usualGain));
    waste.learn(parts, 0.004, survived ? 0 : refused ? REFUSAL_SECONDS : seconds + RESET_SECONDS);
    if (survived) {
      time.learn(costlyParts(trial.facts()), 0.005, Math.min(seconds, 0.5));
    }
  }

  synchronized boolean wants(Map<String, String> traits) {
    List<String> parts = novelParts(traits);
    double yield =
        gains.of(parts, 0.25) / (time.of(costlyParts(traits), 0.005) + waste.of(parts, 0.004));
    usualYield = usualYield == 0 ? yield : usualYield + (yield - usualYield) / 200;
    return random.nextDouble() < Math.max(LEAST_CHANCE, Math.pow(yield / (BAR * usualYield), 2));
  }
}
