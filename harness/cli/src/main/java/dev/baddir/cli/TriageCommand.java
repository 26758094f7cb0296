package dev.baddir.cli;

import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.images.GuestStore;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Symbols;
import dev.baddir.triage.Triage;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description = "Read findings out of console text, as it was pasted, mailed or logged.",
    footer = {"  baddir triage console.log", "  dmesg | baddir triage - --json"})
final class TriageCommand extends Subcommand {
  @Parameters(
      paramLabel = "LOG",
      arity = "1..*",
      description = "Text files, which may be compressed, or - for standard input.")
  List<Path> logs = new ArrayList<>();

  @Option(names = "--symbols", paramLabel = "FILE", description = GuestOptions.SYMBOLS)
  @Nullable Path symbols;

  @Override
  int run() {
    List<Finding> findings;
    try (Symbols known =
        symbols == null ? Symbols.NONE : Symbols.open(GuestStore.standard().symbols(symbols))) {
      findings = logs.stream().flatMap(log -> Triage.of(log, known).stream()).toList();
    }
    findings.forEach(finding -> say(Text.printable(finding.title()) + "\n  " + finding + "\n"));
    say(Words.count(findings.size(), "finding"));
    document(() -> object("findings", findings));
    return found(!findings.isEmpty());
  }
}
