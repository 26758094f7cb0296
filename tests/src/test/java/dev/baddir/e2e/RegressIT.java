package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.internal.findings.FindingWriter;
import dev.baddir.junit.QemuTest;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@QemuTest(guest = "linux")
class RegressIT {
  @TempDir Path folder;

  /** Debian's cloud kernel has no UFS driver, so it refuses the image. */
  @Test
  void regressTellsTwoOfDebiansKernelsApart(Vm vm) throws IOException {
    VirtualDisk disk = Samples.oopsesLinux();
    Workload workload = Workload.readEverything(disk);
    Path findings = folder.resolve("findings");
    FindingWriter.save(
        findings,
        vm.attempt(workload).findings().get(0),
        "",
        vm.kernel(),
        Case.of(Round.of(workload, "fs_fragshift")));
    Cli cloud =
        Cli.run(
            "regress",
            findings,
            "--kernel",
            "linux-image-cloud-amd64",
            "--out",
            folder.resolve("monday"),
            "--json");
    Cli back =
        Cli.run("regress", folder.resolve("monday"), "--out", folder.resolve("tuesday"), "--json");
    Cli again =
        Cli.run(
            "regress", folder.resolve("tuesday"), "--out", folder.resolve("wednesday"), "--json");

    assertThat(cloud.json().at("/kernel/version").asText()).contains("cloud");
    assertThat(List.of(cloud, back, again))
        .map(run -> run.status() + " " + run.json().at("/findings/0/status").asText())
        .containsExactly("0 refused", "1 new", "0 still-there");
    assertThat(folder.resolve("tuesday/regress.xml"))
        .content()
        .contains("failures=\"1\"", Samples.LINUX_OOPS);
    // The cloud kernel has no UFS, so it cannot say whether the fault has gone.
    Cli bisection =
        Cli.run(
            "regress",
            findings,
            "--bisect",
            "--kernel",
            "own",
            "--kernel",
            "own",
            "--kernel",
            "linux-image-cloud-amd64");
    assertThat(bisection.status()).isEqualTo(2);
    assertThat(bisection.err())
        .contains("kernel 3 of the list cannot tell: the image no longer mounts");
  }

  /** The saved case stands for one that was mended, and whose damage now has another effect. */
  @Test
  void aMendedCaseThatFailsInANewWayIsNewOnce(Vm vm) {
    Finding mended = Finding.of(Finding.Kind.PANIC, "an older oops", "an older oops");
    Path monday = folder.resolve("monday");
    FindingWriter.save(
        folder.resolve("harmless"),
        mended,
        "",
        vm.kernel(),
        Case.of(Round.of(Workload.readEverything(Samples.sound()), "none")));
    FindingWriter.save(
        folder.resolve("harmful"),
        mended,
        "",
        vm.kernel(),
        Case.of(Round.of(Workload.readEverything(Samples.oopsesLinux()), "fs_fragshift")));

    Cli fixed = Cli.run("regress", folder.resolve("harmless"), "--out", monday, "--json");
    Cli broken =
        Cli.run(
            "regress",
            folder.resolve("harmful"),
            monday,
            "--out",
            folder.resolve("tuesday"),
            "--json");
    Cli again =
        Cli.run(
            "regress", folder.resolve("tuesday"), "--out", folder.resolve("wednesday"), "--json");

    assertThat(List.of(fixed, broken, again))
        .map(
            run ->
                run.status()
                    + " "
                    + new TreeSet<>(run.json().get("findings").findValuesAsText("status")))
        .containsExactly("0 [fixed]", "1 [changed, new]", "0 [changed, still-there]");
    assertThat(broken.json().at("/findings/0/title").asText()).isEqualTo(Samples.LINUX_OOPS);
  }
}
