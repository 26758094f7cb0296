package dev.baddir.internal.pointers;

import dev.baddir.disk.Fault;
import dev.baddir.disk.Fault.Effect;
import dev.baddir.disk.Io;
import dev.baddir.disk.Mutation;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.internal.oracle.DiskJudge;
import dev.baddir.internal.support.HostCopy;
import dev.baddir.internal.support.Programs;
import dev.baddir.triage.Triage;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * All that is seen of one experiment.
 *
 * @param after the disk as the guest would read it next
 * @param audit a second mount that reads every file, unless the first failed or brought the guest
 *     down
 */
record Observation(Outcome outcome, Snapshot after, Optional<Outcome> audit) {
  /** What a kernel says because time passed, as it does on a busy host or after a reset. */
  private static final String OF_TIME =
      "(?i)(clocksource|tsc|hrtimer|sched|sched_clock|perf|random|calcru)[: ].*";

  static Observation of(
      Vm vm, Snapshot image, Mutation mutation, List<Step> steps, List<Step> audit) {
    VirtualDisk disk = image.fork();
    disk.arm(Fault.showing(mutation, Effect.Lifetime.UNTIL_OVERWRITTEN));
    Duration limit = vm.usualLimit().dividedBy(4);
    Outcome outcome = vm.attempt(new Workload(disk, steps), limit);
    Snapshot after = disk.snapshotAsRead();
    boolean goesOn =
        outcome.status() == Outcome.Status.SURVIVED
            || outcome.status() == Outcome.Status.FORCED_UNMOUNT;
    return new Observation(
        outcome,
        after,
        goesOn
            ? Optional.of(vm.attempt(new Workload(after.fork(), audit), limit))
            : Optional.empty());
  }

  long count(Io.Operation operation, long offset, long length) {
    return outcome.io().stream()
        .filter(io -> io.operation() == operation && io.overlaps(offset, length))
        .count();
  }

  /** The whole lines of the console, by their wording without the numbers. */
  Map<String, String> messages() {
    Map<String, String> lines = new LinkedHashMap<>();
    String console = outcome.console();
    console
        .substring(0, console.lastIndexOf('\n') + 1)
        .lines()
        .map(line -> line.replaceFirst("^\\[[ \\d.]+] ", ""))
        .filter(line -> !line.isBlank() && !line.matches(OF_TIME))
        .forEach(line -> lines.putIfAbsent(Triage.generalise(line), line));
    return lines;
  }

  /** What the host's tools say of the disk afterwards. */
  String check() {
    if (FileSystemType.of(after) == FileSystemType.NTFS) {
      Programs.Result result =
          HostCopy.with(
              after, copy -> Programs.run(Programs.require("ntfsfix"), "-n", copy.toString()));
      return "ntfsfix -n: "
          + (result.status() == 0 ? "passes" : result.output().lines().findFirst().orElse("fails"));
    }
    DiskJudge judge = DiskJudge.of(after);
    return Words.of(judge.verdict())
        + judge.problems().stream().findFirst().map(problem -> ", " + problem).orElse("");
  }
}
