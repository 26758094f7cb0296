package dev.baddir.bench;

import dev.baddir.disk.CrashState;
import dev.baddir.disk.DiskModel;
import dev.baddir.disk.Recording;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.Verdict;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;

/** Crash states made and judged on one thread, from a recording of FreeBSD with soft updates. */
final class CrashBenchmark {
  private CrashBenchmark() {}

  static void run() {
    Recording recording = Recording.read(Path.of("tests/src/test/resources/ufs2-su.writes"));
    for (long limit : new long[] {3000, 10_000, 50_000}) {
      long start = System.nanoTime();
      long states = 0;
      long heap = 0;
      Map<Verdict, Long> verdicts = new TreeMap<>();
      for (CrashState state : recording.states(DiskModel.ordered().torn(true).limit(limit))) {
        verdicts.merge(Ufs.on(state.disk()).check().verdict(), 1L, Long::sum);
        if (++states % 1500 == 0) {
          System.gc();
          heap =
              Math.max(
                  heap, Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory());
        }
      }
      Benchmarks.say(
          "%d states %s: %.0f a second, live heap at most %d MiB",
          states, verdicts, states * 1e9 / (System.nanoTime() - start), heap >> 20);
    }
  }
}
