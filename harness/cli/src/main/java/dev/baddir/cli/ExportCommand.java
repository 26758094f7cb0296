package dev.baddir.cli;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.export.Export;
import dev.baddir.export.Export.Form;
import dev.baddir.images.GuestException;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

final class ExportCommand extends Subcommand {
  @Mixin final GuestOptions guest = new GuestOptions();

  @Parameters(paramLabel = "FINDING")
  Path path = Path.of("");

  @Option(names = "--as", paramLabel = "FORM")
  String form = "sh";

  @Option(
      names = {"-o", "--out"},
      paramLabel = "FILE")
  @Nullable Path output;

  @Option(names = "--force")
  boolean force;

  @Option(names = "--embed")
  boolean embed;

  @Option(names = "--no-check")
  boolean unchecked;

  @Override
  int run() throws IOException {
    Form chosen = Words.choice(Form.class, form);
    if (!SavedFinding.isFinding(path)) {
      throw new IllegalArgumentException(
          path
              + " is not a finding's folder"
              + (Run.isRun(path)
                  ? ": name one of those in " + path.resolve("findings")
                  : Files.isDirectory(path) && !SavedFinding.in(path).isEmpty()
                      ? ": name one of those in it"
                      : ""));
    }
    SavedFinding finding = SavedFinding.open(path);
    if (output != null) {
      checkOutput(output, force, finding.image(), finding.folder().resolve("finding.json"));
    }
    Export export =
        unchecked
            ? Export.unchecked(finding, chosen, "--no-check was given")
            : checked(finding, chosen);
    if (output != null) {
      TextFiles.write(output, export.text());
      if (chosen != Form.C && !output.toFile().setExecutable(true, false)) {
        err.println("baddir: " + output + " could not be made executable");
      }
    } else if (!json) {
      out.print(export.text());
    }
    err.println(Text.printable(Words.of(export.check().result()) + ": " + export.check().detail()));
    if (export.check().result() != Export.Result.UNCHECKED && Files.isWritable(finding.folder())) {
      export.recordIn(finding);
    }
    document(
        () ->
            object()
                .putPOJO("title", finding.title())
                .putPOJO("as", chosen)
                .putPOJO("path", output == null ? null : output.toString())
                .putPOJO("embedsImage", export.embedsImage())
                .putPOJO("check", export.check())
                .putPOJO("text", export.text()));
    return found(export.check().result() == Export.Result.BAD);
  }

  /** A file that could not be tried is still worth having. */
  private Export checked(SavedFinding finding, Form chosen) {
    try (Terminal terminal = new Terminal(err)) {
      boolean named = !guest.guest.isEmpty();
      guest.preferThatOf(finding, terminal);
      try {
        VmOptions options = guest.vm(terminal);
        if (!options.image().system().equals(finding.kernel().system())) {
          throw new GuestException(
              "it is a finding of "
                  + Words.of(finding.kernel().system())
                  + ", and the guest is not");
        }
        try (Vm vm = Vm.boot(options)) {
          return Export.checked(finding, chosen, vm, embed);
        }
      } catch (GuestException | HarnessException e) {
        if (named) {
          throw e;
        }
        return Export.unchecked(
            finding,
            chosen,
            "there is no guest to try it on: "
                + String.valueOf(e.getMessage()).lines().findFirst().orElse(""));
      }
    }
  }
}
