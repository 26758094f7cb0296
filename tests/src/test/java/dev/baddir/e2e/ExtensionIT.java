package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.platform.engine.discovery.DiscoverySelectors.selectClass;

import dev.baddir.disk.Images;
import dev.baddir.disk.Mutation;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.hunt.Trial;
import dev.baddir.junit.HuntTest;
import dev.baddir.junit.QemuTest;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.KernelFailure;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.platform.engine.TestExecutionResult;
import org.junit.platform.testkit.engine.EngineTestKit;
import org.junit.platform.testkit.engine.Events;

/** The extension, tested by running an engine on the classes nested here. */
class ExtensionIT {
  @TempDir Path out;

  private Events run(Class<?> tests, String... settings) {
    EngineTestKit.Builder engine =
        EngineTestKit.engine("junit-jupiter")
            .selectors(selectClass(tests))
            .configurationParameter("baddir.out", out.toString());
    Arrays.stream(settings)
        .map(setting -> setting.split("="))
        .forEach(pair -> engine.configurationParameter(pair[0], pair[1]));
    return engine.execute().testEvents();
  }

  private static Throwable firstFailure(Events events) {
    return events.failed().stream()
        .findFirst()
        .orElseThrow()
        .getRequiredPayload(TestExecutionResult.class)
        .getThrowable()
        .orElseThrow();
  }

  @QemuTest(guest = "linux")
  static class Panics {
    @Test
    void mounts(Vm vm, VirtualDisk disk) {
      disk.write(0, Samples.oopsesLinux().read(0, 4 << 20));
      vm.run(Workload.readEverything(disk));
    }
  }

  @Test
  void aPanicFailsTheTestWithItsBacktraceAndKeepsTheEvidence() {
    assertThat(firstFailure(run(Panics.class)))
        .isInstanceOf(KernelFailure.class)
        .hasMessageContainingAll("divide error", "at ufs_iget", "baddir repro");
    assertThat(out.resolve("Panics/mounts/console.log")).content().contains("divide error");
    assertThat(Ufs.on(Images.open(out.resolve("Panics/mounts/disk.img.gz"))).check().verdict())
        .isEqualTo(Verdict.UNSAFE);
  }

  @QemuTest(guest = "linux")
  static class LeavesAFile {
    @RepeatedTest(5)
    void findsNone(Vm vm) {
      assertThat(vm.exec("mkdir /tmp/mine").status()).isZero();
    }
  }

  @Test
  void testsSeeNothingOfEachOtherEvenInParallel() {
    String parallel = "junit.jupiter.execution.parallel.";
    run(
            LeavesAFile.class,
            parallel + "enabled=true",
            parallel + "mode.default=concurrent",
            parallel + "config.strategy=fixed",
            parallel + "config.fixed.parallelism=2")
        .assertStatistics(tests -> tests.succeeded(5));
  }

  @QemuTest(guest = "no-such-guest")
  static class Unavailable {
    @Test
    void needsIt(Vm vm) {
      assertThat(vm).isNull();
    }
  }

  @Test
  void aMissingGuestSkipsUnlessItIsRequired() {
    run(Unavailable.class, "baddir.requireGuest=false").assertStatistics(tests -> tests.aborted(1));
    assertThat(firstFailure(run(Unavailable.class, "baddir.requireGuest=true")))
        .hasMessageContaining("no-such-guest");
  }

  @QemuTest(guest = "linux")
  static class Hunts {
    @HuntTest(findings = "target/hunted")
    void survives(Trial trial) {
      trial
          .disk()
          .apply(
              trial.change().startsWith("none")
                  ? Mutation.NONE
                  : Ufs.on(Samples.sound()).superblock().field("fs_fragshift").setTo(11));
      trial.run(Workload.readEverything(trial.disk()));
    }
  }

  @Test
  void aHuntTestSavesWhatItFindsAndThenReplaysIt() {
    Cli.tool("rm", "-rf", "target/hunted");
    run(Hunts.class).assertStatistics(tests -> tests.started(1).succeeded(1));

    assertThat(firstFailure(run(Hunts.class, "baddir.hunt=3s", "baddir.seed=1")))
        .hasMessageContaining("new finding");
    int saved = SavedFinding.in(Path.of("target/hunted")).size();
    run(Hunts.class).assertStatistics(tests -> tests.succeeded(1).failed(saved));
  }

  @QemuTest(guest = "linux")
  static class Asserts {
    @HuntTest(findings = "target/asserted")
    void isSound(Trial trial) {
      assertThat(Ufs.on(trial.disk()).check().verdict()).isEqualTo(Verdict.CLEAN);
    }
  }

  @Test
  void anAssertionThatFailsInAHuntKeepsItsInputAndFailsAgainOnIt() {
    Cli.tool("rm", "-rf", "target/asserted");

    assertThat(firstFailure(run(Asserts.class, "baddir.hunt=1m", "baddir.seed=1")))
        .hasMessageContainingAll("CLEAN", "saved in target/asserted");
    run(Asserts.class).assertStatistics(tests -> tests.succeeded(1).failed(1));
  }

  @QemuTest(guest = "linux")
  static class Warns {
    @Test
    void printsAWarning(Vm vm) {
      assertThat(vm.exec("echo 'WARNING: CPU: 0 PID: 1 at fs/x.c:1 f+0x1/0x2' >/dev/kmsg").status())
          .isZero();
    }
  }

  @Test
  void aWarningFailsATestOnlyIfItAsks() {
    run(Warns.class).assertStatistics(tests -> tests.succeeded(1));
    assertThat(firstFailure(run(Warns.class, "baddir.failOnWarnings=true")))
        .isInstanceOf(KernelFailure.class)
        .hasMessageContaining("fs/x.c");
  }
}
