package dev.baddir.run;

import static dev.baddir.vm.ScriptedGuest.hang;
import static dev.baddir.vm.ScriptedGuest.panic;
import static dev.baddir.vm.ScriptedGuest.survival;
import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.internal.findings.Minimizer;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import java.nio.file.Path;
import java.time.Duration;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a finding is said to need. */
class WorthTest {
  @TempDir Path out;

  /**
   * The kernel panics at a write to a file that only root may write, unless a step opened it up.
   */
  @Test
  void aWriteToAFileOfRootsIsNotOneThatAnyUserCanMake() {
    Function<Workload, Outcome> kernel =
        work -> {
          boolean may = !ScriptedRun.has(work, "unprivileged") || ScriptedRun.has(work, "share");
          return may && ScriptedRun.has(work, "append /a/small") ? panic("boom") : survival();
        };

    Run run =
        ScriptedRun.run(
            ScriptedRun.on(out, kernel),
            ScriptedRun.sound("mount rw", "append /a/small 1", "umount"));

    assertThat(run.findings()).singleElement().returns(false, SavedFinding::unprivileged);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void minimizingTriesAHangOnTheSoundImage(boolean baseIsKnown) {
    Round damaged =
        ScriptedRun.damaged(
            ufs -> ufs.inode("/a/zero").field("di_nlink").setTo(3), "mount rw", "sync", "umount");
    Round given = baseIsKnown ? damaged : Round.of(damaged.workload(), "as given");

    try (Vm vm =
        Vm.boot(
            ScriptedRun.on(out, work -> ScriptedRun.has(work, "sync") ? hang("stuck") : survival())
                .vm())) {
      assertThat(
              Minimizer.minimize(vm, Case.of(given), "", Duration.ofSeconds(5), out)
                  .orElseThrow()
                  .needs())
          .isEqualTo(Needs.NOTHING);
    }
  }
}
