package dev.baddir.cli;

import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.verdict.Attempts;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Step;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

final class ReproCommand extends CaseCommand {
  @Override
  int finish(Vm vm, Attempts.Attempt first, Optional<SavedFinding> saved) {
    Outcome outcome = first.outcome();
    List<List<String>> rounds =
        first.input().rounds().stream()
            .map(round -> round.steps().stream().map(Step::toString).toList())
            .toList();
    outcome.findings().forEach(this::say);
    outcome
        .failures()
        .forEach(
            failure ->
                say(Text.printable("failed:   " + failure.step() + ", with " + failure.status())));
    say(
        (outcome.findings().isEmpty()
                ? "nothing found: " + Words.of(outcome.status())
                : "title:    "
                    + outcome.findings().get(0).title()
                    + "\nresult:   "
                    + result(outcome))
            + rounds.stream()
                .map(steps -> "\nworkload: " + Text.printable(String.join("; ", steps)))
                .collect(Collectors.joining())
            + "\nkernel:   "
            + vm.kernel().release());
    outcome.unjudged().values().stream()
        .distinct()
        .filter(any -> outcome.findings().isEmpty())
        .forEach(reason -> say("not judged: " + Text.printable(reason)));
    saved
        .filter(finding -> outcome.findings().stream().noneMatch(finding::matches))
        .ifPresent(finding -> say("the saved title did not come back: " + finding));
    document(
        () ->
            object()
                .putPOJO("kernel", vm.kernel())
                .putPOJO("status", outcome.status())
                .putPOJO("workload", rounds.get(0))
                .putPOJO("workloads", rounds)
                .putPOJO("findings", outcome.findings())
                .putPOJO(
                    "failures",
                    outcome.failures().stream()
                        .map(
                            failure ->
                                object()
                                    .put("step", failure.step().toString())
                                    .putPOJO("status", failure.status()))
                        .toList())
                .putPOJO("console", outcome.console()));
    return found(!outcome.findings().isEmpty());
  }

  private static String result(Outcome outcome) {
    return switch (outcome.findings().get(0).kind()) {
      case PANIC -> "the kernel panicked";
      case HANG -> "the kernel hung";
      case WARNING -> "the kernel printed a warning, and did not panic";
      default -> "the kernel stayed up";
    };
  }
}
