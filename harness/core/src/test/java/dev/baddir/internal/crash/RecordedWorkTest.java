package dev.baddir.internal.crash;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.DiskModel;
import dev.baddir.disk.Recording;
import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.profile.Recipe;
import dev.baddir.run.Round;
import dev.baddir.run.Run;
import dev.baddir.run.ScriptedRun;
import dev.baddir.workload.Step;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RecordedWorkTest {
  private static final Round ROUND =
      ScriptedRun.sound("mount rw", "create /f 100", "fsync /f", "umount");

  /** The last state of a log as the first release wrote it, in which the disk got no write. */
  private static RecordedWork.JudgedState afterMarks(String... marks) {
    Recording log =
        new Recording(
            ROUND.image(), Stream.of(marks).<Recording.Event>map(Recording.Mark::new).toList());
    RecordedWork work =
        RecordedWork.of(
            Recipe.named("ufs2-su").orElseThrow(),
            GuestOs.of(OperatingSystem.FREEBSD),
            DiskModel.ordered(),
            ROUND,
            log,
            0);
    return work.judge(log.states().iterator().next());
  }

  @Test
  void aLogWithNoResultsStillPromisesWhatWasFsynced() {
    assertThat(afterMarks("step 1", "step 2", "step 3").broken())
        .contains(Step.parse("verify /f 100"));
    assertThat(afterMarks("step 1", "step 2", "step 3", "step 1 failed").broken()).isEmpty();
  }

  @Test
  void aStudyResumesWhetherOrNotItsRunSaysThatFsckStaysInTheForeground() {
    Run stored = new Run(Path.of(""), "crash", ScriptedRun.FREEBSD, 1, Map.of(), List.of(), 0, 0);

    assertThat(
            stored.mismatch("crash", ScriptedRun.FREEBSD, 1, Map.of(Run.FOREGROUND_ONLY, "true")))
        .isEmpty();
  }
}
