package dev.baddir.vm;

import dev.baddir.disk.BlockDevice.DeviceException;
import dev.baddir.disk.ByteSource;
import dev.baddir.disk.Io;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.images.Guest;
import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.search.Source;
import dev.baddir.internal.support.VmLostException;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Vm.CommandResult;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;
import java.util.function.ToIntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** Stands in for a kernel, so that what is decided about outcomes can be tested in milliseconds. */
public final class ScriptedGuest implements Backend {
  /** A guest that only reads UFS, whose bases are therefore formatted in Java. */
  public static final Kernel KERNEL = kernel(OperatingSystem.LINUX, "Scripted 1.0", "");

  public static final int BLOCKS = 10;

  /** The workloads since the last reset, the present one last. */
  public final List<Workload> life = new ArrayList<>();

  /** The script adds the blocks that it pretends to run. Each stands for a function of one line. */
  public final List<Long> ran = new ArrayList<>();

  /** The script calls this when a step has done its work on the disk. */
  public Consumer<Step> reported = step -> {};

  /** The time limit of the present workload. */
  public Duration limit = Duration.ZERO;

  /** Whether they have been turned off since the last reset. */
  public boolean lockChecksStopped;

  private final BiFunction<ScriptedGuest, Workload, Outcome> script;
  private Optional<Outcome> stray = Optional.empty();
  private String console = "";
  private boolean broken;

  private final Kernel kernel;

  private ScriptedGuest(Kernel kernel, BiFunction<ScriptedGuest, Workload, Outcome> script) {
    this.kernel = kernel;
    this.script = script;
  }

  public static VmOptions options(BiFunction<ScriptedGuest, Workload, Outcome> script) {
    return options(KERNEL, script);
  }

  public static VmOptions options(
      Kernel kernel, BiFunction<ScriptedGuest, Workload, Outcome> script) {
    return VmOptions.of(Guest.linux())
        .with(copy -> copy.backend = any -> new ScriptedGuest(kernel, script));
  }

  public static Outcome ending(Outcome.Status status, Finding... findings) {
    return new Outcome(
        status,
        List.of(findings),
        List.of(),
        Stream.of(findings).map(Finding::report).collect(Collectors.joining()),
        List.of(),
        Duration.ZERO);
  }

  public static Kernel kernel(OperatingSystem system, String version, String contents) {
    return new Kernel("scripted", system, version, List.of(), "", contents, "", 1);
  }

  public static StepResult result(Step step, int status, String output) {
    return new StepResult(step, status, output, Duration.ZERO, 0, 0, 0);
  }

  public static Outcome outcome(Outcome.Status status, List<StepResult> steps, List<Io> io) {
    return new Outcome(status, List.of(), steps, "", io, Duration.ZERO);
  }

  /** Reports each step with the given status and no output, and survives. */
  public Outcome takeSteps(Workload work, ToIntFunction<Step> status) {
    List<StepResult> results = new ArrayList<>();
    for (Step step : work.steps()) {
      reported.accept(step);
      if (step.operation() == Operation.MARK) {
        work.disk().mark(step.argument(0));
      }
      results.add(result(step, status.applyAsInt(step), ""));
    }
    return outcome(Outcome.Status.SURVIVED, results, List.of());
  }

  /** Writes a whole image as the kernel would, so that a recording sees it. */
  public static void overwrite(Workload work, ByteSource image) {
    try {
      work.disk().device().write(0, ByteBuffer.wrap(image.read(0, (int) image.size())), true);
    } catch (DeviceException e) {
      throw new AssertionError(e);
    }
  }

  public static Outcome survival() {
    return ending(Outcome.Status.SURVIVED);
  }

  /** Survives, and leaves this disk after each repair and each unmount. */
  public static Outcome survival(List<StepResult> steps, Snapshot left) {
    Outcome.Disks disks =
        new Outcome.Disks(List.of(left), Optional.of(left), Optional.of(left), Optional.empty());
    return new Outcome(
        Outcome.Status.SURVIVED,
        List.of(),
        steps,
        "",
        List.of(),
        Duration.ZERO,
        disks,
        0,
        Map.of());
  }

  public static Outcome panic(String title) {
    return ending(Outcome.Status.PANIC, Finding.of(Finding.Kind.PANIC, title, title));
  }

  public static Outcome hang(String title) {
    return ending(Outcome.Status.HANG, Finding.of(Finding.Kind.HANG, title, title));
  }

  public static Outcome loseQemu() {
    throw new VmLostException("QEMU has ended");
  }

  /** Survives the workload, and panics straight after it. */
  public Outcome panicLater(String title) {
    stray = Optional.of(panic(title));
    return survival();
  }

  @Override
  public Outcome run(
      Workload workload,
      String device,
      Duration limit,
      boolean reportsEachStep,
      Consumer<Step> reported) {
    this.reported = reported;
    this.limit = limit;
    life.add(workload);
    Outcome outcome = script.apply(this, workload);
    broken = outcome.isFatal();
    console += outcome.console();
    return outcome;
  }

  @Override
  public Optional<Probe> probe(Set<FileSystemType> types, boolean checkerToo) {
    return Optional.of(
        new Probe() {
          @Override
          public Source source() {
            return Source.PLUGIN;
          }

          @Override
          public Optional<Coverage> describeChecker(long[] blocks) {
            return Optional.empty();
          }

          @Override
          public boolean enters(long[] blocks, String function) {
            return describe(blocks).all().stream()
                .anyMatch(known -> known.reached() && known.name().equals(function));
          }

          @Override
          public ToDoubleFunction<long[]> closenessTo(Map<String, Set<Integer>> lines) {
            return blocks -> {
              Coverage coverage = describe(blocks);
              return lines.entrySet().stream()
                  .flatMap(
                      file ->
                          file.getValue().stream()
                              .flatMap(
                                  line ->
                                      Stream.ofNullable(
                                          coverage
                                              .files()
                                              .getOrDefault(file.getKey(), new TreeMap<>())
                                              .get(line))))
                  .mapToInt(ran -> ran ? 1 : 0)
                  .average()
                  .orElse(0);
            };
          }

          @Override
          public Optional<Path> sourceTree() {
            return Optional.empty();
          }

          @Override
          public long[] take() {
            long[] blocks = ran.stream().mapToLong(Long::longValue).toArray();
            ran.clear();
            return blocks;
          }

          @Override
          public Coverage describe(long[] blocks) {
            SortedMap<Integer, Boolean> lines = new TreeMap<>();
            IntStream.rangeClosed(1, BLOCKS)
                .forEach(
                    line ->
                        lines.put(line, LongStream.of(blocks).anyMatch(block -> block == line)));
            return new Coverage(
                source(),
                lines.entrySet().stream()
                    .map(
                        line ->
                            new Coverage.Function(
                                "f" + line.getKey(), "fs/<a>.c", line.getKey(), line.getValue()))
                    .toList(),
                Map.of("fs/<a>.c", lines));
          }
        });
  }

  @Override
  public Optional<Outcome> strayPanic() {
    Optional<Outcome> panic = stray;
    broken |= stray.isPresent();
    stray = Optional.empty();
    return panic;
  }

  @Override
  public void reset() {
    life.clear();
    lockChecksStopped = false;
    stray = Optional.empty();
    console = "";
    broken = false;
  }

  @Override
  public boolean stopLockChecks() {
    lockChecksStopped = true;
    return true;
  }

  @Override
  public boolean isBroken() {
    return broken || stray.isPresent();
  }

  @Override
  public Kernel kernel() {
    return kernel;
  }

  @Override
  public Duration usualLimit() {
    return Duration.ofSeconds(10);
  }

  @Override
  public String bootLog() {
    return "";
  }

  @Override
  public String console() {
    return console;
  }

  @Override
  public void insert(VirtualDisk disk) {}

  @Override
  public Optional<CommandResult> exec(String command, Duration limit) {
    throw new UnsupportedOperationException(command);
  }

  @Override
  public void close() {}

  /** What gdb prints is the title that the replay gives. A title of "no gdb" makes it fail. */
  @Override
  public Debugger.Session debug(Debugger debugger, Finding wanted, Supplier<Outcome> replay) {
    if (wanted.title().equals("no gdb")) {
      throw new IllegalStateException("gdb broke");
    }
    Outcome outcome = replay.get();
    return new Debugger.Session(
        outcome.findings().stream().findFirst().map(seen -> "#0 " + seen.title()),
        Optional.of(outcome));
  }

  @Override
  public boolean runsThreads() {
    return true;
  }

  @Override
  public boolean isEmulated() {
    return true;
  }

  @Override
  public List<String> blindSpots() {
    return List.of();
  }

  @Override
  public void know(Predicate<String> titles) {}
}
