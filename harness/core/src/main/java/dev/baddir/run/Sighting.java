package dev.baddir.run;

import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Outcome;
import java.util.Map;
import java.util.Optional;

/** A finding, and where and when it was seen. */
record Sighting(Finding finding, String console, Origin origin, long trial, double second) {
  /** The run that it was seen in. The parameters are those of {@link Run}. */
  record Origin(Kernel kernel, long seed, Map<String, String> parameters) {
    /** Only a crash study has a model of a disk. */
    boolean cutsThePower() {
      return parameters.containsKey("model");
    }
  }

  /** Outside any run. */
  static Sighting of(Finding finding, String console, Kernel kernel) {
    return new Sighting(finding, console, new Origin(kernel, 0, Map.of()), 0, 0);
  }

  Sighting seenAs(Finding again, String newConsole) {
    return new Sighting(again, newConsole, origin, trial, second);
  }

  Sighting inTrial(long other) {
    return new Sighting(finding, console, origin, other, second);
  }

  /**
   * This very finding in an outcome. A former title may be that of several, so it does not count.
   */
  Optional<Finding> in(Outcome outcome) {
    return outcome.findings().stream()
        .filter(seen -> seen.title().equals(finding.title()))
        .findFirst();
  }

  /** Whether a slow host could have caused it. */
  boolean isJudgedByTheClock() {
    return finding.kind() == Finding.Kind.HANG || finding.kind() == Finding.Kind.CHECKER_HANG;
  }
}
