package dev.baddir.regress;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.run.Case;
import dev.baddir.run.KnownFindings;
import dev.baddir.run.Round;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Triage;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RegressionTest {
  private static final Finding BAD_DIR =
      Triage.of(Path.of("src/test/resources/freebsd/baddir.console.log")).get(0);

  @TempDir Path folder;

  private Path saved(Finding finding) {
    Case input =
        Case.of(Round.of(Workload.of(VirtualDisk.blank(4096), "mount rw", "umount"), "none"));
    return SavedFinding.save(folder.resolve("old"), finding, "", ScriptedGuest.KERNEL, input)
        .folder();
  }

  private Comparison.Entry compare(Path earlier, Supplier<Outcome> now) {
    RunOptions options =
        RunOptions.of(
            ScriptedGuest.options((guest, work) -> now.get()),
            folder.resolve(UUID.randomUUID().toString()));
    return Regression.of(options).replay(earlier).run().findings().get(0);
  }

  @ParameterizedTest
  @CsvSource({
    "SURVIVED, FIXED, ''",
    "REFUSED, REFUSED, no longer mounts",
    "UNREPAIRED, INCONCLUSIVE, not mounted",
    "BLOCKED, INCONCLUSIVE, stopped early",
    "OUT_OF_MEMORY, INCONCLUSIVE, out-of-memory",
    "FORCED_UNMOUNT, INCONCLUSIVE, stopped early"
  })
  void silenceIsAFixOnlyIfTheCaseRanToItsEnd(
      Outcome.Status ending, Comparison.Status status, String reason) {
    Comparison.Entry entry = compare(saved(BAD_DIR), () -> ScriptedGuest.ending(ending));

    assertThat(entry.status()).isEqualTo(status);
    assertThat(entry.reason()).contains(reason);
  }

  @Test
  void aGuestThatFailsProvesNothingAndMakesNothingNewLater() {
    Comparison.Entry lost = compare(saved(BAD_DIR), ScriptedGuest::loseQemu);

    assertThat(lost)
        .returns(Comparison.Status.INCONCLUSIVE, Comparison.Entry::status)
        .returns("the guest failed: QEMU has ended", Comparison.Entry::reason);
    assertThat(
            compare(
                    Path.of(lost.path(), "../.."),
                    () -> ScriptedGuest.ending(Outcome.Status.PANIC, BAD_DIR))
                .status())
        .isEqualTo(Comparison.Status.STILL_THERE);
  }

  @Test
  void aPanicThatIsNowOnlyPrintedIsNotFixed() {
    Finding printed = Triage.of("/mnt: bad dir ino 1632 at offset 100: mangled entry\n").get(0);

    assertThat(
            compare(saved(BAD_DIR), () -> ScriptedGuest.ending(Outcome.Status.SURVIVED, printed)))
        .returns(Comparison.Status.CHANGED, Comparison.Entry::status)
        .returns("now a warning", Comparison.Entry::remark);
  }

  @Test
  void aFindingThatComesBackSomeOfTheTimeIsFlaky() {
    AtomicInteger runs = new AtomicInteger();

    assertThat(
            compare(
                saved(BAD_DIR),
                () ->
                    runs.incrementAndGet() == 2
                        ? ScriptedGuest.ending(Outcome.Status.PANIC, BAD_DIR)
                        : ScriptedGuest.survival()))
        .returns(Comparison.Status.FLAKY, Comparison.Entry::status)
        .returns(1, Comparison.Entry::reproduced);
  }

  @Test
  void aTitleOfTheFirstReleaseStillMatches() throws IOException {
    Finding printed = Triage.of("/mnt: bad dir ino 1632 at offset 100: mangled entry\n").get(0);
    String stored = "bad dir ino N at offset N: mangled entry";

    assertThat(
            compare(
                    saved(Finding.of(Finding.Kind.WARNING, stored, "")),
                    () -> ScriptedGuest.ending(Outcome.Status.SURVIVED, printed))
                .status())
        .isEqualTo(Comparison.Status.STILL_THERE);
    assertThat(
            KnownFindings.read(Files.writeString(folder.resolve("known"), stored)).covers(printed))
        .isTrue();
  }

  @Test
  void anUnsafeStateWhoseStudyIsUnknownIsListedAndNotCalledFixed() {
    assertThat(
            compare(
                saved(Finding.of(Finding.Kind.UNSAFE_STATE, "unsafe", "")),
                ScriptedGuest::survival))
        .returns(Comparison.Status.INCONCLUSIVE, Comparison.Entry::status)
        .extracting(Comparison.Entry::reason)
        .asString()
        .contains("crash study");
  }
}
