package dev.baddir.cli;

import dev.baddir.run.KnownFindings;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.RunOptions.Shard;
import dev.baddir.vm.VmOptions;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** What the commands that run a campaign share. */
abstract class CampaignCommand extends Subcommand {
  static final Duration USUAL_DURATION = Duration.ofMinutes(5);

  @Mixin final GuestOptions guest = new GuestOptions();

  @Option(names = "--for", order = 30, paramLabel = "TIME")
  @Nullable Duration duration;

  @Option(names = "--seed", order = 31, paramLabel = "N")
  @Nullable Long seed;

  @Option(
      names = {"-j", "--jobs"},
      order = 32,
      paramLabel = "N",
      arity = "0..1",
      fallbackValue = "0")
  int jobs;

  @Option(names = "--shard", order = 33, paramLabel = "I/N")
  String shard = "1/1";

  @Option(names = "--out", order = 34, paramLabel = "DIR")
  @Nullable Path folder;

  @Option(names = "--known", order = 35, paramLabel = "FILE")
  List<Path> known = new ArrayList<>();

  @Option(names = "--stock-kernel", order = 36, paramLabel = "K")
  @Nullable String stockKernel;

  @Option(names = "--source", order = 37, paramLabel = "DIR")
  @Nullable Path source;

  static Path newFolder(String job) {
    String time =
        LocalDateTime.now(ZoneId.systemDefault())
            .format(DateTimeFormatter.ofPattern("yyyyMMdd-HHmmss"));
    return Stream.iterate(1, n -> n + 1)
        .map(n -> Path.of("baddir-out", job + "-" + time + (n == 1 ? "" : "-" + n)))
        .filter(Files::notExists)
        .findFirst()
        .orElseThrow();
  }

  final KnownFindings known() {
    return known.stream()
        .map(path -> KnownFindings.read(path, leftOut))
        .reduce(KnownFindings.NONE, KnownFindings::and);
  }

  final RunOptions options(VmOptions vm, String job) {
    RunOptions options =
        RunOptions.of(vm, folder == null ? newFolder(job) : folder)
            .shard(Shard.parse(shard))
            .jobs(jobs == 0 ? Runtime.getRuntime().availableProcessors() : jobs);
    options = seed == null ? options : options.seed(seed);
    if (stockKernel != null) {
      options = options.stock(guest.vm(vm.store().progress(), GuestOptions.ownOr(stockKernel)));
    }
    return duration == null ? options : options.duration(duration);
  }

  /** Runs a campaign with a live line and an ear for Ctrl-C, and then sums it up. */
  final int campaign(String job, Function<RunOptions, Run> campaign) {
    KnownFindings old = known();
    Optional<Path> tree = ReportCommand.tree(source);
    RunOptions.Control control = new RunOptions.Control();
    Interruption.onSignal(
        Duration.ofMinutes(1),
        () -> {
          control.stop();
          if (control.tally().isEmpty()) {
            Interruption.abandon(); // A download or a first boot has nothing to sum up.
          }
        });
    Run run;
    try (Terminal terminal = new Terminal(err)) {
      terminal.watch(control);
      run = campaign.apply(options(guest.vm(terminal), job).known(old).control(control));
    }
    return Summaries.show(this, run, old, tree);
  }
}
