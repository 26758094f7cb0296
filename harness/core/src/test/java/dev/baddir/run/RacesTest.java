package dev.baddir.run;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.internal.findings.Minimizer;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmOptions;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RacesTest {
  @TempDir Path out;

  private static final String[] STEPS = {
    "mount rw",
    "mkdir /w",
    "thread 1",
    "hold-request 2",
    "mkdir /w/a",
    "fsync /w",
    "thread 2",
    "stat /w",
    "release",
    "thread 2",
    "hold-request 3",
    "snapshot /s",
    "thread 3",
    "stat /w",
    "thread 1",
    "unlink /s",
    "release",
    "join",
    "umount"
  };

  private SavedFinding minimized(Predicate<String> panics) {
    VmOptions guest =
        ScriptedGuest.options(
            ScriptedRun.FREEBSD,
            (any, work) ->
                panics.test(work.toString())
                    ? ScriptedGuest.panic("boom")
                    : ScriptedGuest.survival());
    try (Vm vm = Vm.boot(guest)) {
      Case input = Case.of(ScriptedRun.sound(STEPS).demanding(Demand.AS_MODELLED));
      return Minimizer.minimize(vm, input, "", Duration.ofMinutes(1), out).orElseThrow();
    }
  }

  @Test
  void aRaceKeepsTheScheduleThatItNeedsAndIsTriedTenTimes() {
    SavedFinding race =
        minimized(
            steps ->
                steps.contains("thread 2; hold-request 3; snapshot /s; ")
                    && steps.contains("thread 1; unlink /s"));

    assertThat(String.join("; ", race.workloads().get(0)))
        .isEqualTo(
            "mount rw; thread 2; hold-request 3; snapshot /s; thread 1; unlink /s; join; umount");
    assertThat(race).returns(10, SavedFinding::reproduced).returns(10, SavedFinding::attempts);
    assertThat(race.schedule())
        .containsExactly(
            "thread 1  | thread 2    | disk",
            "          |             | holds request 3 from here",
            "          | snapshot /s |",
            "unlink /s |             |",
            "          |             | lets go of all, and the threads end");
  }

  @ParameterizedTest
  @CsvSource({"10, 9, 7", "2, 10, 8"})
  void aRaceShrinksToTheLastCaseThatSeldomMisses(int missesOneIn, int reproduced, int steps) {
    String small = "mount rw; thread 2; snapshot /s; thread 1; unlink /s; join; umount";
    AtomicInteger tries = new AtomicInteger();
    SavedFinding race =
        minimized(
            text ->
                text.matches(".*thread 2; (hold-request 3; )?snapshot /s; .*thread 1; unlink /s.*")
                    && (!text.contains(small) || tries.incrementAndGet() % missesOneIn != 0));

    assertThat(race.workloads().get(0)).hasSize(steps);
    assertThat(race.reproduced()).isEqualTo(reproduced);
  }

  @Test
  void aRaceThatShrankToAChanceMeetingGetsAHoldThatMakesItSure() {
    AtomicInteger tries = new AtomicInteger();
    SavedFinding race =
        minimized(
            text ->
                text.matches(".*thread 2; (hold-request .; )?snapshot /s; .*thread 1; unlink /s.*")
                    && (text.contains("hold-request") || tries.incrementAndGet() % 4 != 0));

    assertThat(String.join("; ", race.workloads().get(0)))
        .isEqualTo(
            "mount rw; thread 2; hold-request 1; snapshot /s; thread 1; unlink /s; join; umount");
    assertThat(race.reproduced()).isEqualTo(10);
  }

  @Test
  void whatShowsInOneThreadLosesItsSchedule() {
    SavedFinding plain = minimized(steps -> steps.matches(".*snapshot /s.*unlink /s.*"));

    assertThat(plain.workloads().get(0))
        .containsExactly("mount rw", "snapshot /s", "unlink /s", "umount");
    assertThat(plain.schedule()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "thread 0 | line 2: a thread's number must be from 1 to 7",
        "hold-request 0 | line 2: a request's number must be from 1 to 2000",
        "mark here | line 2: mark cannot be a thread's step",
        "fault error | line 2: fault cannot be a thread's step"
      })
  void aStepThatThreadsCannotHaveIsRefusedByItsLine(String step, String complaint) {
    assertThatThrownBy(() -> ScriptedRun.sound("thread 1", step)).hasMessageContaining(complaint);
  }
}
