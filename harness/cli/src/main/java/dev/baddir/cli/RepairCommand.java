package dev.baddir.cli;

import dev.baddir.disk.Images;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.Repair;
import dev.baddir.fs.ufs.Verdict;
import java.io.IOException;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description =
        "Write a sound copy of a UFS image, and list what was lost. Exits 1 if there was anything to mend.",
    footer = "  baddir repair damaged.img -o sound.img")
final class RepairCommand extends Subcommand {
  @Mixin final ImageOptions options = new ImageOptions();

  @Parameters(paramLabel = "IMAGE")
  Path image = Path.of("");

  @Option(
      names = {"-o", "--out"},
      required = true,
      paramLabel = "OUT",
      description = "The new image.")
  Path output = Path.of("");

  @Option(names = "--force", description = "Replace a file of that name.")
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
            object(
                "path",
                output.toString(),
                "before",
                repair.before().verdict(),
                "verdict",
                after,
                "changes",
                repair.changes(),
                "lost",
                repair.lost()));
    return after != Verdict.CLEAN
        ? Baddir.FAILED
        : found(repair.before().verdict() != Verdict.CLEAN);
  }
}
