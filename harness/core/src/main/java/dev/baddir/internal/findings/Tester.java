package dev.baddir.internal.findings;

import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.internal.verdict.Attempts;
import dev.baddir.internal.verdict.Reproducer;
import dev.baddir.internal.verdict.Target;
import dev.baddir.internal.verdict.Tries;
import dev.baddir.run.Case;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Vm;
import java.time.Duration;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/** One guest, as the follow-up of one finding uses it. */
final class Tester {
  final Vm vm;
  final Finding finding;
  private final Pace pace;
  private final Predicate<String> known;
  private final Consumer<Attempts.Attempt> listener;
  private Duration spent = Duration.ZERO;

  /** How work on findings shares its guest with a search. */
  interface Pace {
    /** For a guest that has nothing else to do. */
    Pace STEADY = () -> {};

    /** Comes before each try. The search may go on meanwhile. */
    void giveWay();

    /** Whether findings are only to be confirmed. The rest is left for a resumed run. */
    default boolean isHurried() {
      return false;
    }
  }

  /**
   * @param known titles that need no backtrace
   * @param listener hears of every try, since one may show a finding that nobody looked for
   */
  Tester(
      Vm vm,
      Finding finding,
      Pace pace,
      Predicate<String> known,
      Consumer<Attempts.Attempt> listener) {
    this.vm = vm;
    this.finding = finding;
    this.pace = pace;
    this.known = known;
    this.listener = listener;
  }

  boolean isHurried() {
    return pace.isHurried();
  }

  /** The time that its tries have taken. */
  Duration spent() {
    return spent;
  }

  /** One try on a fresh guest. */
  Attempts.Attempt once(Case input, TimeLimit limit) {
    return attempt(input, limit, Tries.ONE, known);
  }

  Attempts.Attempt withBacktrace(Case input, TimeLimit limit) {
    return attempt(input, limit, Tries.ONE, title -> false);
  }

  boolean shows(Case input, TimeLimit limit, Tries tries) {
    return IntStream.range(0, tries.count())
        .anyMatch(
            any -> attempt(input, limit, new Tries(1, tries.fresh()), known).seen().isPresent());
  }

  private Attempts.Attempt attempt(
      Case input, TimeLimit limit, Tries one, Predicate<String> settled) {
    pace.giveWay();
    long started = System.nanoTime();
    Attempts.Attempt attempt =
        new Reproducer(vm, settled).run(input, Target.of(finding), limit, one).last();
    listener.accept(attempt);
    spent = spent.plusNanos(System.nanoTime() - started);
    return attempt;
  }
}
