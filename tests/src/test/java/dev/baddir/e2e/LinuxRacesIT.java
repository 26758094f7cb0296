package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.export.Export;
import dev.baddir.export.Export.Form;
import dev.baddir.hunt.Hunt;
import dev.baddir.internal.findings.FindingWriter;
import dev.baddir.junit.QemuTest;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@QemuTest(guest = "linux")
class LinuxRacesIT {
  @Test
  void oneScheduleGivesOneOrderAndAnotherAnother(Vm vm) {
    Schedules.giveOneOrderEach(vm);
  }

  @Test
  void aThreadThatWaitsForAHeldRequestIsNoHang(Vm vm) {
    Schedules.holdARequestWithNoHang(vm);
  }

  @Test
  void threadsOnExt4AgreeWithSomeOrderOfTheirCalls(RunOptions options) {
    Run run =
        Hunt.of(options.seed(1))
            .inputs(Set.of(Hunt.Inputs.RACES))
            .bases(List.of("ext4"))
            .trials(15)
            .run();

    List<Integer> interleavings = new ArrayList<>();
    run.forEachTrial(trial -> interleavings.add(Integer.parseInt(trial.fact("interleavings"))));
    assertThat(run.findings())
        .filteredOn(found -> found.kind() == Finding.Kind.WRONG_RESULT)
        .isEmpty();
    assertThat(Hunt.callsIn(run)).isGreaterThan(200);
    assertThat(Collections.max(interleavings)).isGreaterThan(20);
  }

  @Test
  void threadsRunOnTwoCpus(RunOptions options) {
    try (Vm vm = Vm.boot(options.vm().cpus(2))) {
      Outcome outcome =
          vm.run(
              Workload.of(
                  Samples.formattedBy(vm),
                  "sh nproc",
                  "mount rw",
                  "thread 1",
                  "repeat 20 mkdir /a{}",
                  "thread 2",
                  "repeat 20 mkdir /a{}",
                  "join",
                  "umount"));

      assertThat(outcome.steps().get(0).output()).isEqualTo("2\n");
      assertThat(outcome.failures()).hasSize(20).allMatch(failure -> failure.status() == 17);
      assertThat(vm.kernel().release()).endsWith(" on 2 CPUs");
    }
  }

  @Test
  void anExportRunsItsThreads(Vm vm, @TempDir Path folder) {
    Round round =
        Round.of(
            Workload.of(
                Samples.oopsesLinux(),
                "thread 1",
                "hold-request 1",
                "wait 1",
                "thread 2",
                "mount ro",
                "release",
                "join"),
            "fs_fragshift is 11");
    Outcome outcome = Case.of(round).reproduce(vm);
    SavedFinding saved =
        FindingWriter.save(
            folder,
            outcome.finding().orElseThrow(),
            outcome.console(),
            vm.kernel(),
            Case.of(round));

    Export export = Export.checked(saved, Form.C, vm, true);

    assertThat(saved.title()).isEqualTo(Samples.LINUX_OOPS);
    assertThat(export.text()).contains("take_turn(2, thread_2);");
    assertThat(export.check().result()).isEqualTo(Export.Result.GOOD);
  }
}
