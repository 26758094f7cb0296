package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Workload;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;

/** What a schedule must do on any guest. */
final class Schedules {
  private Schedules() {}

  /**
   * A new mount has to read the directory, and the first thread waits for that with its lock held.
   */
  private static Workload lookUps(VirtualDisk disk, String hold) {
    return Workload.of(
        disk,
        "mount rw",
        "thread 1",
        hold,
        "mkdir /a/one",
        "stat /a/two",
        "thread 2",
        "mkdir /a/two",
        "thread 3",
        "stat /",
        "release",
        "join",
        "umount");
  }

  private static List<String> events(Outcome outcome) {
    SortedMap<Integer, String> events = new TreeMap<>();
    for (StepResult result : outcome.steps()) {
      if (result.thread() != 0) {
        events.put(result.began(), result.step() + " begins");
        events.put(result.ended(), result.step() + " ends");
      }
    }
    return List.copyOf(events.values());
  }

  private static Snapshot withADirectory(Vm vm) {
    VirtualDisk disk = Samples.formattedBy(vm);
    vm.run(Workload.of(disk, "mount rw", "mkdir /a", "umount"));
    return disk.snapshot();
  }

  static void giveOneOrderEach(Vm vm) {
    Snapshot image = withADirectory(vm);
    Set<List<String>> held = new HashSet<>();
    for (int i = 0; i < 10; i++) {
      held.add(events(vm.run(lookUps(image.fork(), "hold-request 1"))));
    }
    Outcome free = vm.run(lookUps(image.fork(), "hold-request 2000"));

    assertThat(held).hasSize(1);
    assertThat(held.iterator().next())
        .containsSubsequence(
            "mkdir /a/one begins", "mkdir /a/two begins", "stat / ends", "mkdir /a/one ends");
    assertThat(events(free))
        .containsExactly(
            "mkdir /a/one begins",
            "mkdir /a/one ends",
            "stat /a/two begins",
            "stat /a/two ends",
            "mkdir /a/two begins",
            "mkdir /a/two ends",
            "stat / begins",
            "stat / ends");
    assertThat(free.stepsOf(1)).map(StepResult::status).containsExactly(0, 2);
    assertThat(free.stepsOf(2)).map(StepResult::status).containsExactly(0);
  }

  /** The workload ends with no join, and the disk says what it held. */
  static void holdARequestWithNoHang(Vm vm) {
    Outcome outcome =
        vm.attempt(
            Workload.of(
                withADirectory(vm).fork(),
                "mount rw",
                "thread 1",
                "hold-request 1",
                "stat /a",
                "thread 2",
                "wait 300",
                "release"));

    assertThat(outcome.status()).isEqualTo(Outcome.Status.SURVIVED);
    assertThat(outcome.last(Operation.RELEASE).orElseThrow().output()).startsWith("a read of ");
    assertThat(outcome.stepsOf(1).get(0))
        .matches(StepResult::succeeded)
        .matches(outcome.stepsOf(2).get(0)::overlaps);
  }
}
