package dev.baddir.cli;

import dev.baddir.internal.search.Corpus;
import dev.baddir.internal.search.Merger;
import dev.baddir.run.KnownFindings;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions.Shard;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

final class MergeCommand extends Subcommand {
  @Parameters(paramLabel = "DIR", arity = "1..*")
  List<Path> shards = new ArrayList<>();

  @Option(
      names = {"-o", "--out"},
      required = true,
      paramLabel = "DIR")
  Path folder = Path.of("");

  @Override
  int run() {
    Run whole = Merger.merge(shards, folder);
    shards.forEach(shard -> Corpus.check(shard.toAbsolutePath().normalize(), leftOut));
    int count = whole.shards().stream().map(Shard::parse).mapToInt(Shard::count).max().orElse(1);
    if (whole.shards().size() < count) {
      err.println(
          "baddir: " + folder + " holds only the shards " + String.join(", ", whole.shards()));
    }
    return Summaries.show(this, whole, KnownFindings.NONE, Optional.empty());
  }
}
