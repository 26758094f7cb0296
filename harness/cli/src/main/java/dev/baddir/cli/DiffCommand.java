package dev.baddir.cli;

import dev.baddir.fs.ufs.Ufs.Difference;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

final class DiffCommand extends Subcommand {
  @Mixin final ImageOptions options = new ImageOptions();

  @Parameters(index = "0", paramLabel = "A")
  Path before = Path.of("");

  @Parameters(index = "1", paramLabel = "B")
  Path after = Path.of("");

  @Override
  int run() {
    List<Difference> differences = options.open(before).diff(options.read(after));
    differences.forEach(difference -> say(difference.offset() + "\t" + difference));
    document(() -> object().putPOJO("changes", differences));
    return found(!differences.isEmpty());
  }
}
