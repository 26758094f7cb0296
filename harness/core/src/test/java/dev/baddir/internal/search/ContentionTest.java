package dev.baddir.internal.search;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.internal.model.FileSystemModel;
import dev.baddir.internal.model.Inode;
import dev.baddir.internal.model.Semantics;
import dev.baddir.internal.model.Volume;
import dev.baddir.workload.Step;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ContentionTest {
  private static Contention onASmallTree(int seed) {
    Volume volume =
        new Volume(
            Inode.stored(Inode.Type.DIRECTORY, 0755, 0, 0), 4096, 1 << 24, 99, 99, false, true);
    FileSystemModel model = new FileSystemModel(Semantics.FREEBSD, volume);
    for (String line :
        "mount rw; mkdir /w; mkdir /w/a; mkdir /w/b; create /w/a/a 1; mkfifo /w/b/a".split("; ")) {
      assertThat(model.observe(Step.parse(line), 0, "")).isEmpty();
    }
    SplittableRandom random = new SplittableRandom(seed);
    return new Contention(model, new CallWriter(model, volume, false, 2, random, random));
  }

  @Test
  void aCallIsStoppedAtEachFileOrDirectoryOnItsWayAndNowhereElse() {
    Contention contention = onASmallTree(1);

    assertThat(
            Stream.generate(() -> contention.anyLockOf(Step.parse("link /w/a/a /w/b/a")))
                .limit(100))
        .containsOnly("/w", "/w/a", "/w/a/a", "/w/b");
  }

  @Test
  void aSpoilerTakesAwayWhatTheOtherCallNeeds() {
    assertThat(
            IntStream.range(0, 50)
                .boxed()
                .flatMap(
                    seed -> onASmallTree(seed).spoilerOf(Step.parse("stat /w/a/a"), 1).stream()))
        .hasSizeGreaterThan(5)
        .allSatisfy(
            spoiler -> assertThat(spoiler.toString()).matches("(unlink|rename) /w/a(/a)?( .*)?"));
  }

  @Test
  void aRivalUsesANameOnTheOtherCallsWay() {
    assertThat(
            IntStream.range(0, 50)
                .boxed()
                .flatMap(seed -> onASmallTree(seed).rivalOf(Step.parse("stat /w/a/a"), 1).stream()))
        .hasSizeGreaterThan(10)
        .allSatisfy(
            rival ->
                assertThat(rival.paths()).anyMatch(path -> path.matches("/w(/a(/a(/.*)?)?)?")));
  }
}
