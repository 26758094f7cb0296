package dev.baddir.internal.search;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class RaceWriterTest {
  private static final Base BASE = SampleBases.sound();

  /** The steps from the holder's touch to the release, of each window that opens at a lock. */
  private static List<List<Step>> windowsAtLocks(int seed) {
    List<Step> steps =
        new RaceWriter(BASE, List.of(), any -> 1, new SplittableRandom(seed))
            .write(RaceWriter.MANY_WINDOWS, false);
    return IntStream.range(0, steps.size())
        .filter(at -> steps.get(at).operation() == Operation.TOUCH)
        .mapToObj(at -> steps.subList(at, at + 7))
        .toList();
  }

  private static boolean isOnTheWayOf(Step call, String path) {
    return call.paths().stream().anyMatch(own -> (own + "/").startsWith(path + "/"));
  }

  @Test
  void oneCallIsStoppedAtALockOnItsWayWhileAnotherUsesOneOfItsNames() {
    assertThat(IntStream.range(0, 10).boxed().flatMap(seed -> windowsAtLocks(seed).stream()))
        .hasSizeGreaterThan(50)
        .allSatisfy(
            window -> {
              Step waiting = window.get(3);
              Step rival = window.get(5);
              assertThat(isOnTheWayOf(waiting, window.get(0).argument(0)))
                  .as("%s", window)
                  .isTrue();
              assertThat(rival.paths())
                  .anyMatch(
                      path ->
                          isOnTheWayOf(waiting, path)
                              || waiting.paths().stream()
                                  .anyMatch(own -> isOnTheWayOf(rival, own)));
              assertThat(window.get(6).operation()).isEqualTo(Operation.RELEASE);
            });
  }
}
