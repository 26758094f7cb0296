package dev.baddir.internal.oracle;

import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.workload.Operation;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Collects what the oracles say of one outcome. */
public final class Ruling {
  private final Outcome outcome;
  private final Map<List<Object>, Finding> findings = new LinkedHashMap<>();
  private final Map<Finding.Kind, String> unjudged = new EnumMap<>(Finding.Kind.class);
  long checkedCalls;

  public Ruling(Outcome outcome) {
    this.outcome = outcome;
    outcome.findings().forEach(this::found);
    outcome.steps().stream()
        .filter(result -> result.step().operation() != Operation.SH)
        .flatMap(result -> MissingProgram.of(result).stream())
        .forEach(reason -> cannotJudge(reason, Finding.Kind.values()));
  }

  void found(Finding finding) {
    findings.putIfAbsent(List.of(finding.kind(), finding.title()), finding);
  }

  /** Says that the absence of these kinds of finding means nothing. */
  void cannotJudge(String reason, Finding.Kind... kinds) {
    Stream.of(kinds).forEach(kind -> unjudged.putIfAbsent(kind, reason));
  }

  boolean hasOnlyWarnings() {
    return findings.values().stream().allMatch(finding -> finding.kind() == Finding.Kind.WARNING);
  }

  /** The outcome, with all that has been said of it. */
  public Outcome outcome() {
    return new Outcome(
        outcome.status(),
        findings.values().stream().sorted(Comparator.comparing(Finding::kind)).toList(),
        outcome.steps(),
        outcome.console(),
        outcome.io(),
        outcome.duration(),
        outcome.disks(),
        checkedCalls,
        unjudged);
  }
}
