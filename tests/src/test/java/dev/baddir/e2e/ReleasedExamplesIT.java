package dev.baddir.e2e;

import static dev.baddir.disk.Io.Operation.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.baddir.disk.BlockDevice.DeviceException;
import dev.baddir.disk.CrashState;
import dev.baddir.disk.Errno;
import dev.baddir.disk.Fault;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.nbd.NbdServer;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.hunt.Trial;
import dev.baddir.images.Guest;
import dev.baddir.images.OperatingSystem;
import dev.baddir.junit.HuntTest;
import dev.baddir.junit.QemuTest;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.testcontainers.ContainerQemu;
import dev.baddir.vm.KernelFailure;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmOptions;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The Java of the last release's manual, word for word. {@link ReleasedManualIT} sees that none is
 * missing.
 */
class ReleasedExamplesIT {
  @Nested
  @QemuTest(failOnWarnings = true)
  class DirectoryTest {
    @Test
    void freeBsdComplainsOfAnOverlongEntry(Vm vm, VirtualDisk disk) {
      Ufs.format(disk, UfsOptions.softUpdates(), 1, Contents.sample());
      disk.apply(Ufs.on(disk).entry("/a/small").field("d_reclen").setTo(0x9d7c));
      assertEquals(Verdict.UNSAFE, Ufs.on(disk).check().verdict());

      assumeTrue(vm.kernel().system() == OperatingSystem.FREEBSD, "Linux words it otherwise");
      KernelFailure failure =
          assertThrows(KernelFailure.class, () -> vm.run(Workload.exercise(disk)));
      assertEquals(
          "ufs_dirbad: bad dir ino N at offset N: mangled entry", failure.finding().title());
    }
  }

  @Nested
  @QemuTest(guest = "freebsd")
  class DirectoryIT {
    @Test
    void survivesAnOverlongEntry(Vm vm, VirtualDisk disk) {
      vm.newfs(disk, UfsOptions.softUpdates().blockSize(8192).fragmentSize(1024));
      vm.run(Workload.populate(disk));
      disk.apply(Ufs.on(disk).entry("/a/small").field("d_reclen").setTo(0x9d7c));

      vm.run(Workload.exercise(disk));
    }

    @HuntTest(duration = "5m")
    void survivesAnyOneField(Trial trial) {
      trial.run(Workload.exercise(trial.disk()));
    }
  }

  @Test
  @EnabledIfEnvironmentVariable(
      named = "DOCKER_HOST",
      matches = ".+",
      disabledReason = "no container engine: DOCKER_HOST is unset")
  void qemuInAContainer() {
    VirtualDisk disk = Samples.sound();
    try (Vm vm = Vm.boot(VmOptions.of(Guest.freebsd()).host(new ContainerQemu()))) {
      vm.run(Workload.exercise(disk));
    }
    assertThat(disk.trace().requests()).isNotEmpty();
  }

  @Test
  void crashStates() throws DeviceException {
    VirtualDisk disk = VirtualDisk.blank(4096);
    List<Byte> firstBytes = new ArrayList<>();
    disk.startRecording();
    disk.device().write(0, ByteBuffer.wrap(new byte[] {7}), true);
    for (CrashState state : disk.stopRecording().states()) {
      firstBytes.add(state.disk().read(0, 1)[0]);
    }
    assertThat(firstBytes).containsExactly((byte) 0, (byte) 7);
  }

  private static void runSomethingOn(Object uri) {
    Cli.tool("qemu-io", "-f", "raw", "-c", "write -P 7 0 512", uri);
  }

  @Test
  void aServedDisk(@TempDir Path folder) throws IOException {
    Path image = Files.write(folder.resolve("image"), new byte[1 << 20]);
    VirtualDisk disk = VirtualDisk.open(image);
    disk.snapshot("before");
    disk.arm(Fault.error(Errno.EIO).on(WRITE).in(65536, 8192).after(2).times(1));
    try (NbdServer server = NbdServer.start(disk.device())) {
      runSomethingOn(server.uri());
    }
    disk.trace().requests(); // The latest 65,536, each with the faults that fired on it.
    assertThat(disk.read(0, 1)).containsExactly(7);
    disk.restore("before");
    assertThat(disk.read(0, 1)).containsExactly(0);
  }

  @Test
  @QemuTest
  void aRoundHeldToTheModel(Vm vm) {
    Workload workload =
        Workload.of(Samples.formattedBy(vm), "mount rw", "create /f 100", "fsync /f", "umount");
    Duration limit = vm.usualLimit();
    Outcome outcome =
        Round.of(workload, Round.SOUND)
            .demanding(Demand.AS_MODELLED, Demand.DURABLE)
            .run(vm, limit);

    assertThat(outcome.findings()).isEmpty();
    assertThat(outcome.checkedCalls()).isPositive();
  }

  /** These the manual names in its sentences. */
  @ParameterizedTest
  @CsvSource({
    "hunt.Hunt, focus",
    "disk.Images, open",
    "vm.Outcome, stepsOf",
    "junit.PointerTests, of",
    "junit.ProofTests, of",
    "vm.QemuHost, localOverTcp",
    "run.Run, leftOut",
    "run.RunOptions, baseline",
    "vm.StepResult, began",
    "fs.ufs.Structure, aim",
    "vm.Vm, attach",
    "vm.Vm, mdconfig",
    "vm.Vm, failOnWarnings",
    "vm.Device, mount",
    "crash.CrashStudy, run",
    "regress.Regression, run",
    "regress.Comparison, leftOut",
    "regress.Prover, run",
    "regress.Proof, leftOut",
    "export.Export, checked",
    "run.SavedFinding, open"
  })
  void aMethodIsStillPublic(String type, String method) throws ClassNotFoundException {
    Class<?> owner = Class.forName("dev.baddir." + type);

    assertThat(owner).isPublic();
    assertThat(owner.getMethods()).extracting(Method::getName).contains(method);
  }
}
