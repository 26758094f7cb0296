package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.FaultFile;
import dev.baddir.disk.Io;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.hunt.Hunt;
import dev.baddir.hunt.Strategy;
import dev.baddir.junit.QemuTest;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Device;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** The model against a real kernel: it is silent on ext4, and sees a disk that loses writes. */
@QemuTest(guest = "linux")
class LinuxModelIT {
  private static final Duration LIMIT = Duration.ofMinutes(1);

  private static Run huntOnExt4(RunOptions options, Hunt.Inputs inputs, int trials) {
    return Hunt.of(options.seed(1))
        .strategy(Strategy.GUIDED)
        .inputs(Set.of(inputs))
        .bases(List.of("ext4"))
        .trials(trials)
        .run();
  }

  private static List<Finding> foundOnlyWhenWritesAreLost(Round round, Vm vm) {
    assertThat(round.run(vm, LIMIT).findings()).as("on an honest disk").isEmpty();
    vm.reset();
    Workload lossy = round.workload();
    lossy.disk().arm(FaultFile.parse("lose-write"));
    return round.run(vm, lossy, LIMIT).findings();
  }

  @Test
  void longProgramsOnExt4GiveNoAnswerThatTheModelRefuses(RunOptions options) {
    Run run = huntOnExt4(options, Hunt.Inputs.SOUND, 10);

    assertThat(run.findings()).isEmpty();
    assertThat(Hunt.callsIn(run)).isGreaterThan(500);
  }

  @Test
  void aDiskThatLosesWritesGivesAWrongResult(Vm vm) {
    Round round =
        Round.of(
                Workload.of(
                    Samples.formattedBy(vm),
                    "mount rw",
                    "open 0 /f rw,create,trunc",
                    "pwrite 0 5000 0",
                    "umount",
                    "mount ro",
                    "stat /f",
                    "umount"),
                Round.SOUND)
            .demanding(Demand.AS_MODELLED);

    assertThat(foundOnlyWhenWritesAreLost(round, vm))
        .filteredOn(finding -> finding.kind() == Finding.Kind.WRONG_RESULT)
        .map(Finding::title)
        .containsExactly("stat gives ENOENT in place of success");
  }

  /** The host's e2fsck loses such a file, and the kernel that replays the journal does not. */
  @Test
  void aFastCommitIsNotTakenForLostData(Vm vm) {
    VirtualDisk disk = VirtualDisk.blank(16 << 20);
    Device device = vm.attach(disk);
    vm.exec("/sbin/mke2fs -q -F -t ext4 -O inline_data,fast_commit " + device.path() + " 16M")
        .orThrow("mke2fs");
    Workload steps =
        Workload.of(
            disk,
            "mount rw",
            "mkdir /w",
            "fsync /",
            "open 0 /w/c rw,create,sync",
            "sync-file 0",
            "fsync /w",
            "open 1 /w/d rw,create",
            "pwrite 1 3 0",
            "umount");

    Outcome outcome = Round.of(steps, Round.SOUND).demanding(Demand.DURABLE).run(vm, LIMIT);

    assertThat(outcome.steps()).hasSize(9).allMatch(StepResult::succeeded);
    assertThat(outcome.findings()).isEmpty();
  }

  @Test
  void aDiskThatLosesWritesLosesAFileAtACut(Vm vm) {
    Round round =
        Round.of(
                Workload.of(
                    Samples.formattedBy(vm),
                    "mount rw",
                    "open 0 /f rw,create,trunc",
                    "pwrite 0 5000 0",
                    "sync-file 0",
                    "fsync /"),
                Round.SOUND)
            .demanding(Demand.DURABLE);

    assertThat(foundOnlyWhenWritesAreLost(round, vm))
        .map(Finding::title)
        .containsExactly("a power cut loses a file after fsync");
  }

  @Test
  void aSweepFailsOneRequestAfterAnother(RunOptions options) {
    Run run = huntOnExt4(options, Hunt.Inputs.FAULTS, 4);

    List<String> requests = new ArrayList<>();
    run.forEachTrial(trial -> requests.add(trial.fact("request")));
    assertThat(requests).containsExactly("1", "2", "3", "4");
  }

  @Test
  void dropCacheSendsTheNextReadToTheDisk(Vm vm) {
    Snapshot image = Samples.formattedBy(vm).snapshot();
    List<Long> bytesRead = new ArrayList<>();
    for (String step : List.of("fstat 0", "drop-cache 0")) {
      Workload steps =
          Workload.of(
              image.fork(),
              "mount rw",
              "open 0 /f rw,create",
              "pwrite 0 1M 0",
              "sync-file 0",
              step,
              "pread 0 1M 0",
              "drop-cache 1",
              "umount");
      Outcome outcome = Round.of(steps, Round.SOUND).demanding(Demand.AS_MODELLED).run(vm, LIMIT);

      assertThat(outcome.findings()).isEmpty();
      assertThat(outcome.failures())
          .map(StepResult::failure)
          .containsExactly("`drop-cache 1` fails with 9");
      bytesRead.add(
          outcome.io().stream()
              .filter(io -> io.operation() == Io.Operation.READ)
              .mapToLong(Io::length)
              .sum());
    }

    assertThat(bytesRead.get(0)).isLessThan(1 << 20);
    assertThat(bytesRead.get(1)).isGreaterThan(1 << 20);
  }
}
