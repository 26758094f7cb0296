package dev.baddir.internal.search;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.Snapshot;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.model.Expectation;
import dev.baddir.internal.model.FileSystemModel;
import dev.baddir.internal.model.Mismatch;
import dev.baddir.internal.oracle.Volumes;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class MostLinksTest {
  private static final GuestOs FREEBSD = GuestOs.of(OperatingSystem.FREEBSD);

  private static final Base BASE = SampleBases.onFreeBsd(vm -> MostLinks.base(true, vm));
  private static final Snapshot IMAGE = BASE.start.image();

  private static FileSystemModel mounted() {
    FileSystemModel model =
        new FileSystemModel(FREEBSD.semantics(), Volumes.of(IMAGE).orElseThrow());
    model.observe(Step.parse("mount rw"), 0, "");
    return model;
  }

  private static String statusOfTheFile(FileSystemModel model) {
    return model
        .expect(Step.parse("stat " + MostLinks.FILE))
        .flatMap(Expectation::answer)
        .orElse("");
  }

  @Test
  void theImageIsSoundAndTwoLinksShortOfTheMaximum() {
    assertThat(Ufs.on(IMAGE).check().verdict()).isEqualTo(Verdict.CLEAN);
    assertThat(Ufs.on(IMAGE).find(MostLinks.FILE).orElseThrow().links()).isEqualTo(65_498);
  }

  @Test
  void theModelCountsTheNamesThatItDoesNotList() {
    FileSystemModel model = mounted();
    String before = statusOfTheFile(model);
    model.observe(Step.parse("link " + MostLinks.FILE + " /again"), 0, "");

    assertThat(before).contains("65498");
    assertThat(statusOfTheFile(model)).contains("65499");
    assertThat(model.observe(Step.parse("stat /again"), 0, before).map(Mismatch::title))
        .contains("wrong link count after link");
  }

  @Test
  void theModelMakesNoClaimAboutNamesThatItDoesNotList() {
    for (String step : List.of("unlink /other-links/link-1", "remove /other-links", "remove /")) {
      assertThat(mounted().expect(Step.parse(step))).as(step).isEmpty();
    }
    assertThat(mounted().observe(Step.parse("rmdir /other-links"), 66, "")).isEmpty();
  }

  @Test
  void mostProgramsAskForALinkPastTheMaximum() {
    assertThat(IntStream.range(0, 10).filter(MostLinksTest::passesTheMaximum).count())
        .isGreaterThan(5);
  }

  private static boolean passesTheMaximum(int seed) {
    FileSystemModel model = mounted();
    for (Step step :
        new ProgramWriter(BASE, false, new SplittableRandom(seed), new SplittableRandom(-seed))
            .write(300)) {
      model.expect(step).ifPresent(expected -> model.assume(step, expected));
      if (step.operation() == Operation.LINK && statusOfTheFile(model).contains("65501")) {
        return true;
      }
    }
    return false;
  }
}
