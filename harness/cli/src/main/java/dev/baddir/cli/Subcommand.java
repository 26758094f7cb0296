package dev.baddir.cli;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.baddir.HarnessException;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.internal.Failures;
import dev.baddir.disk.internal.Text;
import dev.baddir.images.GuestException;
import dev.baddir.internal.support.Json;
import dev.baddir.internal.support.Omissions;
import dev.baddir.internal.support.VmLostException;
import dev.baddir.vm.KernelFailure;
import java.io.IOException;
import java.io.PrintStream;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** What every command has: its output, {@code --json}, and one clear message when it fails. */
@Command(
    sortOptions = false,
    abbreviateSynopsis = true,
    usageHelpAutoWidth = true,
    footerHeading = "%nExamples:%n")
abstract class Subcommand {
  @Option(names = "--json", order = 100)
  boolean json;

  @Option(
      names = {"-v", "--verbose"},
      order = 101)
  boolean verbose;

  @Option(
      names = {"-h", "--help"},
      order = 102,
      usageHelp = true)
  boolean help;

  /** What could not be read. It is named at the end, and the exit status is then never 0. */
  final Omissions leftOut = new Omissions();

  PrintStream out = System.out;
  PrintStream err = System.err;
  @Nullable CommandLine commandLine;

  /** Does the job, and returns the exit status. */
  abstract int run() throws IOException;

  final int execute(CommandLine line, PrintStream output, PrintStream errors) {
    commandLine = line;
    out = output;
    err = errors;
    try {
      int status = run();
      leftOut
          .list()
          .forEach(part -> err.println("baddir: left out: " + Text.printable(part.reason())));
      return status == Baddir.NOTHING_FOUND && !leftOut.list().isEmpty() ? Baddir.FAILED : status;
    } catch (IOException
        | RuntimeException
        | OutOfMemoryError
        | StackOverflowError
        | InternalError e) {
      String message = Text.printableLines(explain(e));
      err.println("baddir: " + message);
      if (verbose) {
        e.printStackTrace(err);
      }
      document(() -> Map.of("error", message));
      return Baddir.FAILED;
    } catch (KernelFailure e) {
      String message = "the kernel failed while a sound disk was being prepared\n" + e.getMessage();
      err.println("baddir: " + message);
      document(() -> Map.of("error", message));
      return Baddir.FOUND;
    }
  }

  private static String explain(Throwable e) {
    if (e instanceof OutOfMemoryError) {
      return "out of memory: give Java more, as in JAVA_TOOL_OPTIONS=-Xmx4g";
    }
    if ((e instanceof UncheckedIOException ? e.getCause() : e) instanceof IOException failure) {
      return (failure instanceof FileSystemException named ? named.getFile() + ": " : "")
          + Failures.reason(failure);
    }
    boolean expected =
        e instanceof HarnessException
            || e instanceof GuestException
            || e instanceof ImageException
            || e instanceof VmLostException
            || e instanceof IllegalArgumentException;
    return expected
        ? String.valueOf(e.getMessage())
        : "internal error (" + e + "): run again with --verbose, and report it";
  }

  /** Prints a line of text, in which nothing from an image or a guest can act on the terminal. */
  final void say(Object line) {
    if (!json) {
      out.println(Text.printableLines(line.toString()));
    }
  }

  /** Prints the JSON document, if that was asked for. */
  final void document(Supplier<Object> value) {
    if (json) {
      out.print(Json.pretty(value.get()));
    }
  }

  static ObjectNode object() {
    return Json.MAPPER.createObjectNode();
  }

  /** The keys of a record, to which more can be added. */
  static ObjectNode keysOf(Record value) {
    return Json.MAPPER.valueToTree(value);
  }

  static int found(boolean anything) {
    return anything ? Baddir.FOUND : Baddir.NOTHING_FOUND;
  }

  /** Refuses to write over an input, or unasked over any other file. */
  static void checkOutput(Path output, boolean force, Path... inputs) throws IOException {
    for (Path input : inputs) {
      if (Files.exists(output) && Files.exists(input) && Files.isSameFile(input, output)) {
        throw new IllegalArgumentException(
            "the output "
                + output
                + " is the input, which baddir never changes: name another file");
      }
    }
    if (!force && output.toFile().length() > 0) {
      throw new IllegalArgumentException(output + " exists: name another file, or give --force");
    }
  }
}
