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
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.ResourceBundle;
import java.util.function.Function;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The {@code baddir} command. */
@Command(name = "baddir", synopsisSubcommandLabel = "COMMAND")
final class Baddir {
  static final int NOTHING_FOUND = 0;
  static final int FOUND = 1;
  static final int FAILED = 2;

  /** Each is named for its class. */
  private static final List<Class<?>> COMMANDS =
      List.of(
          HuntCommand.class,
          ReproCommand.class,
          MinimizeCommand.class,
          DebugCommand.class,
          ExportCommand.class,
          ProveCommand.class,
          TriageCommand.class,
          CrashCommand.class,
          MeasureCommand.class,
          PointersCommand.class,
          RegressCommand.class,
          MergeCommand.class,
          ReportCommand.class,
          CheckCommand.class,
          LsCommand.class,
          CatCommand.class,
          ExplainCommand.class,
          DiffCommand.class,
          MkfsCommand.class,
          CorruptCommand.class,
          RepairCommand.class,
          ServeCommand.class,
          ImageCommand.class,
          DoctorCommand.class,
          CompletionCommand.class);

  @Option(
      names = {"-h", "--help"},
      usageHelp = true)
  boolean help;

  @Option(
      names = {"-V", "--version"},
      versionHelp = true)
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
    List<Class<?>> wanted =
        COMMANDS.stream()
            .filter(command -> arguments.length > 0 && nameOf(command).equals(arguments[0]))
            .filter(command -> command != CompletionCommand.class)
            .toList();
    CommandLine line = new CommandLine(new Baddir());
    (wanted.isEmpty() ? COMMANDS : wanted)
        .forEach(command -> line.addSubcommand(nameOf(command), command));
    line.setResourceBundle(ResourceBundle.getBundle("dev.baddir.cli.help"));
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

  private static String nameOf(Class<?> command) {
    return command.getSimpleName().replace("Command", "").toLowerCase(Locale.ROOT);
  }
}
