package dev.baddir.internal.search;

import static java.util.stream.Collectors.toSet;

import dev.baddir.disk.Io;
import dev.baddir.triage.Triage;
import dev.baddir.vm.Device.FsckReport;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** Says how much a trial brought. A first sighting of a title is worth 1. */
final class Signals {
  private static final double NEW_CODE = 0.2;
  private static final double REACTION = 0.05;

  private static final int MAX_COMPLAINTS = 3;

  private final Map<String, Integer> titles = new HashMap<>();

  /**
   * How often each signal came of damage. One that a sound input has shown is marked as never rare.
   */
  private final Map<Long, Integer> reactions = new HashMap<>();

  /**
   * The blocks that a trial ran or, where those are not known, how it behaved, and what fsck said.
   */
  static Set<Long> of(Outcome outcome, Optional<long[]> blocks) {
    Set<Long> signals = new HashSet<>(2 * blocks.map(ran -> ran.length).orElse(0));
    blocks.ifPresentOrElse(
        ran -> LongStream.of(ran).forEach(signals::add),
        () -> signals.addAll(behaviourOf(outcome)));
    signals.addAll(ofChecker(outcome));
    return signals;
  }

  /**
   * What can be seen with no coverage: each step's errors, the console's messages, and the amount
   * of I/O. They are negative, so that none is taken for a block.
   */
  private static Set<Long> behaviourOf(Outcome outcome) {
    Stream<String> steps =
        outcome.steps().stream().map(result -> result.step().operation() + " " + result.status());
    Stream<String> others = Stream.of(ioOf(outcome));
    return Stream.of(steps, others, messagesOf(outcome).stream())
        .flatMap(texts -> texts)
        .map(Signals::numberOf)
        .collect(toSet());
  }

  /** What the console said of a trial with no finding, without its numbers. */
  private static Set<String> messagesOf(Outcome outcome) {
    return outcome
        .console()
        .lines()
        .limit(outcome.findings().isEmpty() ? 20 : 0)
        .map(line -> Triage.generalise(line.replaceFirst("^\\[[ \\d.]+\\] ", "")))
        .collect(Collectors.toCollection(TreeSet::new));
  }

  /** What an outcome looked like, short enough to keep with each trial. */
  static Map<String, String> signaturesOf(Outcome outcome) {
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
  private static String ioOf(Outcome outcome) {
    long writes = outcome.io().stream().filter(io -> io.operation() == Io.Operation.WRITE).count();
    return bucket(outcome.io().size() - writes) + "/" + bucket(writes);
  }

  private static long bucket(long count) {
    return Math.round(3 * Math.log1p((double) count));
  }

  static long numberOf(String text) {
    return -1L - Integer.toUnsignedLong(text.hashCode());
  }

  /** What fsck said. */
  private static Set<Long> ofChecker(Outcome outcome) {
    Stream<String> said =
        outcome.steps().stream()
            .filter(result -> result.step().operation().startsProgram())
            .flatMap(result -> FsckReport.runsIn(result.status(), result.output()).stream())
            .flatMap(
                run ->
                    run.complaints().stream()
                        .filter(line -> line.matches("[A-Z]{2}.*"))
                        .limit(MAX_COMPLAINTS))
            .map(line -> FsckReport.generalise(line).replaceAll("(?<=.{24}).*", ""));
    return said.map(Signals::numberOf).collect(toSet());
  }

  synchronized double rarity(String title) {
    return Math.pow(titles.merge(title, 1, Integer::sum), -1.5);
  }

  /**
   * A change that the kernel ignores makes it run only what sound inputs do. That is how a hunt
   * learns which fields are inert.
   */
  synchronized double gain(boolean sound, Set<Long> signals, int news, Outcome outcome) {
    int rarest = Integer.MAX_VALUE;
    for (long signal : signals) {
      rarest =
          Math.min(
              rarest,
              reactions.merge(
                  signal,
                  sound ? Integer.MAX_VALUE : 1,
                  (count, more) -> (int) Math.min(Integer.MAX_VALUE, (long) count + more)));
    }
    return outcome.findings().stream().mapToDouble(finding -> rarity(finding.title())).sum()
        + NEW_CODE * Math.log1p(news)
        + REACTION / rarest;
  }
}
