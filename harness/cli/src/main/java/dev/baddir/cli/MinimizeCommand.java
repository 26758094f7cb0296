package dev.baddir.cli;

import dev.baddir.internal.findings.Minimizer;
import dev.baddir.internal.verdict.Attempts;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.Vm;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

final class MinimizeCommand extends CaseCommand {
  @Option(
      names = {"-o", "--out"},
      paramLabel = "DIR")
  @Nullable Path folder;

  @Option(names = "--for", paramLabel = "TIME")
  Duration budget = Duration.ofMinutes(5);

  @Override
  int finish(Vm vm, Attempts.Attempt first, Optional<SavedFinding> saved) {
    Path parent = folder == null ? CampaignCommand.newFolder("minimize") : folder;
    if (path.toAbsolutePath()
        .normalize()
        .startsWith(parent.toAbsolutePath().normalize().resolve("findings"))) {
      throw new IllegalArgumentException(
          "the result could replace the input, which baddir never changes: name another --out");
    }
    String title = saved.map(SavedFinding::title).filter(first.outcome()::shows).orElse("");
    Optional<SavedFinding> small =
        Minimizer.minimize(vm, first.input(), title, budget, parent.resolve("findings"));
    say(
        small
            .map(finding -> Summaries.text(finding, false).stripTrailing())
            .orElse("nothing to shrink: " + path + " shows no finding on " + vm.kernel()));
    document(
        () ->
            object()
                .putPOJO("kernel", vm.kernel())
                .putPOJO(
                    "findings",
                    small.stream().map(finding -> Summaries.json(finding, false)).toList()));
    return found(small.isPresent());
  }
}
