package dev.baddir.e2e;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.internal.findings.FindingWriter;
import dev.baddir.junit.QemuTest;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import java.io.ByteArrayInputStream;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@QemuTest(guest = "linux")
class LinuxDebugIT {
  @TempDir Path folder;

  private Path save(Vm vm, Finding.Kind kind, Workload workload) {
    return FindingWriter.save(
            folder,
            Finding.of(kind, Samples.LINUX_OOPS, ""),
            "",
            vm.kernel(),
            Case.of(Round.of(workload, "a change")))
        .folder();
  }

  private Path oops(Vm vm) {
    return save(vm, Finding.Kind.PANIC, Workload.of(Samples.oopsesLinux(), "mount ro", "umount"));
  }

  @Test
  void stopsInTheFunctionThatFaultedAndThenSeesTheSameOops(Vm vm) {
    Cli debug = Cli.run("debug", oops(vm), "--batch", "--json");

    assertThat(debug.status()).as(debug.toString()).isEqualTo(1);
    assertThat(debug.json().get("backtrace").asText()).containsPattern("^#0 .* in ufs_iget \\(");
    assertThat(debug.json().at("/findings/0/title").asText()).isEqualTo(Samples.LINUX_OOPS);
  }

  @Test
  void stopsOnTheWayAtAFunctionThatTheKernelHas(Vm vm) {
    Path finding = oops(vm);

    assertThat(Cli.run("debug", finding, "--batch", "--break", "ufs_fill_super").out())
        .containsPattern("^#0 .* in ufs_fill_super \\(");
    Cli.run("debug", finding, "--batch", "--break", "no_such_function")
        .failsWith("no_such_function");
    Cli.run("debug", finding, "--batch", "--break", "x\nshell touch ran")
        .failsWith("neither a function nor a place");
  }

  @Test
  void takesCommandsAtTheFault(Vm vm) {
    Cli debug =
        Cli.run(
            Cli.command("debug", oops(vm))
                .redirectInput(new ByteArrayInputStream("x/i $pc\nquit\n".getBytes(UTF_8))));

    assertThat(debug.out()).containsPattern("<ufs_iget\\+\\d+>:\\s+div");
  }

  @Test
  void saysSoWhenTheKernelDoesNotFail(Vm vm) {
    Cli debug =
        Cli.run(
            "debug",
            save(
                vm, Finding.Kind.PANIC, Workload.of(Samples.formattedBy(vm), "mount rw", "umount")),
            "--batch");

    assertThat(debug.status()).as(debug.toString()).isZero();
    assertThat(debug.out()).contains("did not come back");
  }
}
