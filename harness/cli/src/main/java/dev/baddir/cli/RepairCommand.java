package dev.baddir.cli;

import dev.baddir.disk.Images;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.Ufs.Repair;
import dev.baddir.fs.ufs.Verdict;
import java.io.IOException;
import java.nio.file.Path;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

final class RepairCommand extends Subcommand {
  @Mixin final ImageOptions options = new ImageOptions();

  @Parameters(paramLabel = "IMAGE")
  Path image = Path.of("");

  @Option(
      names = {"-o", "--out"},
      required = true,
      paramLabel = "OUT")
  Path output = Path.of("");

  @Option(names = "--force")
  boolean force;

  @Override
  int run() throws IOException {
    checkOutput(output, force, image);
    Repair repair = options.open(image).repair();
    Images.save(repair.image(), output);
    Verdict after = options.on(output, repair.image()).check().verdict();
    repair.changes().forEach(change -> say("mended: " + change));
    repair.lost().forEach(loss -> say("lost:   " + loss));
    say(
        Text.printable(
            image
                + " was "
                + Words.of(repair.before().verdict())
                + ", and "
                + output
                + " is "
                + Words.of(after)));
    document(
        () ->
            object()
                .put("path", output.toString())
                .putPOJO("before", repair.before().verdict())
                .putPOJO("verdict", after)
                .putPOJO("changes", repair.changes())
                .putPOJO("lost", repair.lost()));
    return after != Verdict.CLEAN
        ? Baddir.FAILED
        : found(repair.before().verdict() != Verdict.CLEAN);
  }
}
