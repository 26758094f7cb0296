package dev.baddir.cli;

import dev.baddir.run.KnownFindings;
import dev.baddir.run.Run;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description = "Join the folders of shards. It is safe to do so again.",
    footer = "  baddir merge shard-1 shard-2 --out whole")
final class MergeCommand extends Subcommand {
  @Parameters(paramLabel = "DIR", arity = "1..*", description = "The shards' folders.")
  List<Path> shards = new ArrayList<>();

  @Option(
      names = {"-o", "--out"},
      required = true,
      paramLabel = "DIR",
      description = "Where to join them.")
  Path folder = Path.of("");

  @Override
  int run() {
    return Summaries.show(this, Run.merge(shards, folder), KnownFindings.NONE, Optional.empty());
  }
}
