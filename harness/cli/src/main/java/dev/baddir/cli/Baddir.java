package dev.baddir.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.support.Json;
import java.io.BufferedOutputStream;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The {@code baddir} command. */
@Command(
    name = "baddir",
    description = "Finds file system bugs in real kernels.",
    synopsisSubcommandLabel = "COMMAND",
    footer = {
      "%nExit status: 0 nothing found, 1 something found, 2 could not do the job.",
      "%nExamples:",
      "  baddir hunt --for 5m",
      "  baddir repro diskimage.baddir.gz",
      "  baddir check disk.img"
    })
public final class Baddir {
  static final int NOTHING_FOUND = 0;
  static final int FOUND = 1;
  static final int FAILED = 2;

  private static final List<String> COMMANDS =
      List.of(
          "hunt",
          "repro",
          "minimize",
          "debug",
          "export",
          "prove",
          "triage",
          "crash",
          "measure",
          "pointers",
          "regress",
          "merge",
          "report",
          "check",
          "ls",
          "cat",
          "explain",
          "diff",
          "mkfs",
          "corrupt",
          "repair",
          "serve",
          "image",
          "doctor",
          "completion");

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "Show this help.")
  boolean help;

  @Option(
      names = {"-V", "--version"},
      versionHelp = true,
      description = "Show the version.")
  boolean version;

  private Baddir() {}

  public static void main(String[] arguments) {
    // Names are printed as UTF-8 whatever the locale, so that none turns into question marks.
    PrintStream out =
        new PrintStream(
            new BufferedOutputStream(new FileOutputStream(FileDescriptor.out), 1 << 16),
            false,
            UTF_8);
    PrintStream err = new PrintStream(System.err, true, UTF_8);
    int status = run(arguments, out, err);
    out.flush();
    Interruption.exit(status);
  }

  static int run(String[] arguments, PrintStream out, PrintStream err) {
    // Reading every command's annotations takes longer than checking a small image.
    String wanted =
        arguments.length > 0
                && COMMANDS.contains(arguments[0])
                && !arguments[0].equals("completion")
            ? arguments[0]
            : "";
    CommandLine line = new CommandLine(new Baddir());
    COMMANDS.stream()
        .filter(name -> wanted.isEmpty() || name.equals(wanted))
        .forEach(name -> line.addSubcommand(name, create(name)));
    line.getCommandSpec()
        .version(
            "baddir "
                + Objects.toString(
                    Baddir.class.getPackage().getImplementationVersion(), "(development)"));
    line.setOut(new PrintWriter(out, true, UTF_8))
        .setErr(new PrintWriter(err, true, UTF_8))
        .setExpandAtFiles(false)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .registerConverter(Duration.class, converter(Words::duration))
        .setParameterExceptionHandler(
            (problem, all) -> {
              String message =
                  Text.printable(String.valueOf(problem.getMessage()))
                      + ". See `"
                      + problem.getCommandLine().getCommandSpec().qualifiedName()
                      + " --help`";
              err.println("baddir: " + message);
              if (asksForJson(arguments)) {
                out.print(Json.pretty(Map.of("error", message)));
              }
              return FAILED;
            })
        .setExecutionStrategy(
            parsed -> {
              Integer helped = CommandLine.executeHelpRequest(parsed);
              CommandLine last =
                  parsed.asCommandLineList().get(parsed.asCommandLineList().size() - 1);
              if (helped == null && last.getCommand() instanceof Subcommand command) {
                return command.execute(last, out, err);
              }
              if (helped == null) {
                last.usage(line.getErr());
              }
              return helped == null ? FAILED : helped;
            });
    return line.execute(arguments);
  }

  /** Parsing stops at the first mistake, which may come before the option. */
  private static boolean asksForJson(String[] arguments) {
    return Stream.of(arguments)
        .takeWhile(word -> !word.equals("--"))
        .anyMatch(word -> word.matches("--json(=(?i:true))?"));
  }

  static <T> CommandLine.ITypeConverter<T> converter(Function<String, T> parser) {
    return text -> {
      try {
        return parser.apply(text);
      } catch (IllegalArgumentException e) {
        throw new CommandLine.TypeConversionException(e.getMessage());
      }
    };
  }

  private static Object create(String name) {
    return switch (name) {
      case "hunt" -> new HuntCommand();
      case "repro" -> new ReproCommand();
      case "minimize" -> new MinimizeCommand();
      case "debug" -> new DebugCommand();
      case "export" -> new ExportCommand();
      case "prove" -> new ProveCommand();
      case "triage" -> new TriageCommand();
      case "crash" -> new CrashCommand();
      case "measure" -> new MeasureCommand();
      case "pointers" -> new PointersCommand();
      case "regress" -> new RegressCommand();
      case "merge" -> new MergeCommand();
      case "report" -> new ReportCommand();
      case "check" -> new CheckCommand();
      case "ls" -> new LsCommand();
      case "cat" -> new CatCommand();
      case "explain" -> new ExplainCommand();
      case "diff" -> new DiffCommand();
      case "mkfs" -> new MkfsCommand();
      case "corrupt" -> new CorruptCommand();
      case "repair" -> new RepairCommand();
      case "serve" -> new ServeCommand();
      case "image" -> new ImageCommand();
      case "doctor" -> new DoctorCommand();
      default -> new CompletionCommand();
    };
  }
}
