package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.export.Export;
import dev.baddir.export.Export.Form;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.internal.findings.FindingWriter;
import dev.baddir.internal.findings.Minimizer;
import dev.baddir.junit.QemuTest;
import dev.baddir.regress.Proof;
import dev.baddir.regress.Prover;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.FindingManifest.Evidence;
import dev.baddir.run.Needs;
import dev.baddir.run.Round;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** One finding's way from the ladder to a file that needs no baddir. */
@QemuTest(guest = "freebsd")
class FreeBsdFixingIT {
  @TempDir Path folder;

  private SavedFinding minimised(Vm vm) {
    Case input = SavedFinding.open(Samples.NO_MAXBPG).load();
    return Minimizer.minimize(vm, input, "", Duration.ofSeconds(5), folder).orElseThrow();
  }

  @Test
  void aFindingIsRankedAndEachOfItsExportsShowsIt(Vm vm) {
    SavedFinding finding = minimised(vm);

    assertThat(finding.needs()).isEqualTo(Needs.FSCK_ACCEPTED);
    assertThat(finding.cause()).contains("fs_maxbpg");
    for (Form form : Form.values()) {
      Export.Check check = Export.checked(finding, form, vm, true).check();
      assertThat(check.result()).as("%s: %s", form, check.detail()).isEqualTo(Export.Result.GOOD);
    }
  }

  @Test
  void aProofFindsNothingBrokenInAKernelThatWasNotPatched(Vm vm, RunOptions options) {
    Workload everyCall =
        Workload.of(
            Samples.sound(),
            "mount rw",
            "set-attribute /a/small 9",
            "link /a/small /l",
            "symlink /s a",
            "mknod /n",
            "map /l 1",
            "punch /l 1 1",
            "copy /l /c",
            "send /l",
            "handle /l",
            "adjust /l",
            "quotas-on",
            "quotas-off",
            "snapshot /snap",
            "remount ro",
            "umount");
    SavedFinding invented =
        FindingWriter.save(
            folder,
            Finding.of(Finding.Kind.PANIC, "made up", "made up"),
            "",
            vm.kernel(),
            Case.of(Round.of(everyCall, Round.SOUND)));

    Proof proof =
        Prover.of(options.duration(Duration.ofMillis(1))).findings(invented.folder()).run();

    assertThat(proof.broken()).isEmpty();
    assertThat(proof.excused()).isEmpty();
    assertThat(proof.findings())
        .singleElement()
        .returns(Proof.Answer.INCONCLUSIVE, Proof.Entry::answer);
  }

  @Test
  void aBaseThatIsDamagedAlreadyIsNotCalledSound(RunOptions options) {
    VirtualDisk disk = Samples.sound();
    disk.apply(Ufs.on(disk).superblock().field("fs_maxbpg").setTo(0));
    Round asAHuntMakesIt =
        Round.of(Workload.of(disk, "mount rw", "create /new 200000", "umount"), Round.SOUND);

    try (Vm vm = Vm.boot(options.vm())) {
      SavedFinding finding =
          Minimizer.minimize(vm, Case.of(asAHuntMakesIt), "", Duration.ofSeconds(3), folder)
              .orElseThrow();

      assertThat(finding.needs()).isEqualTo(Needs.FSCK_ACCEPTED);
      assertThat(finding.change()).startsWith("superblock: fs_maxbpg");
      assertThat(finding.evidence())
          .map(Evidence::toString)
          .startsWith("nothing 0/3", "fsck-accepted 3/3");
    }
  }

  @Test
  void fsckIsContentWithASoundImageThatHasASnapshot(Vm vm) {
    VirtualDisk disk = Samples.formattedBy(vm);
    vm.run(Workload.of(disk, "mount rw", "snapshot /.snap/one", "umount"));
    Round round =
        Round.of(
                Workload.of(disk, "repair", "mount rw", "mkdir /d", "umount", "fsck -fn"),
                Round.SOUND)
            .demanding(Demand.FSCK_HOLDS);

    Outcome outcome = Case.of(round).reproduce(vm);

    assertThat(outcome.status()).isEqualTo(Outcome.Status.SURVIVED);
    assertThat(outcome.findings()).allMatch(finding -> finding.kind() == Finding.Kind.WARNING);
  }
}
