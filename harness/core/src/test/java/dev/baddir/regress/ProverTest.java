package dev.baddir.regress;

import static dev.baddir.vm.ScriptedGuest.ending;
import static dev.baddir.vm.ScriptedGuest.panic;
import static dev.baddir.vm.ScriptedGuest.survival;
import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.Mutation;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.findings.FindingWriter;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.vm.VmOptions;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Workload;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.Predicate;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * The scripted kernel panics on a file whose size is too large, and each test patches it somehow.
 */
class ProverTest {
  private static final long SAVED = 1L << 50;
  private static final long LIMIT = 1L << 40;

  private static final Kernel BEFORE = kernel("6.1.0-amd64", "before");
  private static final Kernel AFTER = kernel("6.1.0-amd64", "after");

  @TempDir Path folder;
  private Function<Workload, Outcome> unpatched =
      work -> isHuge(work) ? panic("too large") : survival();
  private Path finding;

  @BeforeEach
  void saveAFinding() {
    VirtualDisk disk = VirtualDisk.blank(4 << 20);
    Ufs.format(disk, UfsOptions.softUpdates(), 1, Contents.sample());
    Snapshot sound = disk.snapshot();
    Mutation damage = Ufs.on(disk).inode("/a/small").field("di_size").setTo(SAVED);
    disk.apply(damage);
    Round round =
        Round.of(Workload.of(disk, "mount ro", "read /a/small", "umount"), damage.description())
            .from(sound);
    finding = save("too large", round);
  }

  private static Kernel kernel(String release, String contents) {
    return ScriptedGuest.kernel(OperatingSystem.LINUX, "Linux version " + release, contents);
  }

  private static VmOptions guest(Kernel kernel, Function<Workload, Outcome> script) {
    return ScriptedGuest.options(kernel, (guest, work) -> script.apply(work));
  }

  private Path save(String title, Round round) {
    return FindingWriter.save(
            folder.resolve("old"), panic(title).findings().get(0), "", BEFORE, Case.of(round))
        .folder();
  }

  private static boolean isHuge(Workload work) {
    return Long.compareUnsigned(sizeIn(work), LIMIT) > 0;
  }

  private static long sizeIn(Workload work) {
    return Ufs.on(work.disk()).inode("/a/small").field("di_size").get();
  }

  private RunOptions patched(Function<Workload, Outcome> kernel) {
    return RunOptions.of(guest(AFTER, kernel), folder.resolve("new"));
  }

  /** A test that expects an objection ends at the first, so its time is only a bound. */
  private Proof prove(int seconds, Function<Workload, Outcome> kernel) {
    return Prover.of(patched(kernel).duration(Duration.ofSeconds(seconds)))
        .baseline(guest(BEFORE, unpatched))
        .findings(finding)
        .run();
  }

  @Test
  void aPatchThatRefusesEveryHugeSizeHolds() {
    Proof proof = prove(2, work -> isHuge(work) ? ending(Outcome.Status.REFUSED) : survival());

    assertThat(proof.holds()).isTrue();
    assertThat(proof.findings().get(0).neighbours()).isPositive();
    assertThat(folder.resolve("new/proof.json")).content().contains("\"fixed\"");
  }

  @Test
  void withNoPatchItIsStillThere() {
    assertThat(prove(60, work -> isHuge(work) ? panic("too large") : survival()).findings().get(0))
        .returns(Proof.Answer.STILL_THERE, Proof.Entry::answer)
        .returns(0L, Proof.Entry::neighbours);
  }

  @Test
  void aPatchForTheOneSavedValueIsCaught() {
    Proof.Entry entry =
        prove(60, work -> isHuge(work) && sizeIn(work) != SAVED ? panic("too large") : survival())
            .findings()
            .get(0);

    assertThat(entry)
        .returns(Proof.Answer.STILL_THERE, Proof.Entry::answer)
        .returns("another value gives it", Proof.Entry::reason);
    assertThat(sizeIn(SavedFinding.open(Path.of(entry.path())).load().first().workload()))
        .isNotEqualTo(SAVED);
  }

  @Test
  void aPatchForTheOneSavedCallHasMovedIt() {
    Proof.Entry entry =
        prove(
                60,
                work ->
                    isHuge(work) && work.toString().contains("seek")
                        ? panic("in seek")
                        : survival())
            .findings()
            .get(0);

    assertThat(entry)
        .returns(Proof.Answer.MOVED, Proof.Entry::answer)
        .returns("in seek", Proof.Entry::now);
    assertThat(SavedFinding.open(Path.of(entry.path())).title()).isEqualTo("in seek");
  }

  @Test
  void aPanicThatNeedsNoDamageIsNotHeldAgainstThePatch() {
    AtomicInteger panics = new AtomicInteger();
    Proof proof =
        prove(
            3,
            work ->
                work.steps().size() > 3 && panics.incrementAndGet() > 0
                    ? panic("another fault")
                    : survival());

    assertThat(panics).hasPositiveValue();
    assertThat(proof.holds()).isTrue();
  }

  @Test
  void aPatchThatRefusesEverythingFails() {
    Proof proof = prove(60, work -> ending(Outcome.Status.REFUSED));

    assertThat(proof.holds()).isFalse();
    assertThat(proof.broken()).contains("a new UFS1: refused");
    assertThat(proof.findings().get(0).answer()).isEqualTo(Proof.Answer.INCONCLUSIVE);
  }

  @Test
  void aWeakPatchIsStillCaughtOnTheSecondNight() {
    RunOptions weak =
        patched(work -> isHuge(work) && sizeIn(work) != SAVED ? panic("too large") : survival());
    Regression.of(weak).replay(finding).prove(Duration.ofMinutes(1)).run();

    Comparison second =
        Regression.of(weak.out(folder.resolve("second")))
            .replay(weak.out())
            .prove(Duration.ofMinutes(1))
            .run();

    assertThat(second.findings())
        .singleElement()
        .returns(Comparison.Status.STILL_THERE, Comparison.Entry::status);
  }

  @Test
  void twoFindingsWithOneTitleAreBothTried() {
    Path other = FindingWriter.copy(SavedFinding.open(finding), folder.resolve("other"));

    Proof proof =
        Prover.of(patched(work -> isHuge(work) ? panic("too large") : survival()))
            .findings(finding)
            .findings(other)
            .findings(other)
            .run();

    assertThat(proof.findings())
        .extracting(Proof.Entry::path)
        .containsExactly(finding.toString(), other.toString());
  }

  @Test
  void aPatchThatTakesAwayACallFails() {
    VirtualDisk disk = VirtualDisk.blank(16 << 20);
    Ufs.format(disk, UfsOptions.softUpdates(), 1, Contents.sample());
    Round round =
        Round.of(Workload.of(disk, "mount rw", "link /a/small /x", "umount"), Round.SOUND);
    finding = save("in link", round);

    Kernel writer = ScriptedGuest.kernel(OperatingSystem.FREEBSD, "Scripted 1.0", "");
    VmOptions noLinks =
        ScriptedGuest.options(
            writer,
            (guest, work) ->
                new Outcome(
                    Outcome.Status.SURVIVED,
                    List.of(),
                    work.steps().stream()
                        .map(
                            step ->
                                ScriptedGuest.result(
                                    step, step.operation() == Operation.LINK ? 45 : 0, ""))
                        .toList(),
                    "",
                    List.of(),
                    Duration.ZERO));

    try (TestedSystem system =
        TestedSystem.in(folder.resolve("new"), noLinks, RunOptions.of(noLinks, folder))) {
      assertThat(new SoundImageCheck(system, List.of(SavedFinding.open(finding))).faults())
          .contains("a new UFS2: `link /proof /link` fails with 45");
    }
  }

  @Test
  void aKernelThatNeverHadTheFaultProvesNothing() {
    unpatched = work -> survival();

    assertThat(prove(1, work -> survival()).findings().get(0))
        .returns(Proof.Answer.INCONCLUSIVE, Proof.Entry::answer)
        .returns(
            "it does not show on the unpatched system either, in 3 tries", Proof.Entry::reason);
  }

  @Test
  void aControlMustBeAnotherKernelOfTheSameConfiguration() {
    Function<Prover, Proof.Entry> answer =
        prover -> prover.findings(finding).run().findings().get(0);
    RunOptions silent = patched(work -> survival()).duration(Duration.ofMillis(100));

    assertThat(
            List.of(
                answer.apply(Prover.of(silent)),
                answer.apply(
                    Prover.of(silent.out(folder.resolve("same")))
                        .baseline(guest(AFTER, unpatched))),
                answer.apply(
                    Prover.of(silent.out(folder.resolve("debug")))
                        .baseline(guest(kernel("6.1.0-debug-amd64", "before"), unpatched)))))
        .allMatch(
            entry ->
                entry.answer() == Proof.Answer.INCONCLUSIVE
                    && entry.reason().startsWith("it must first show on an unpatched amd64"));
  }

  @Test
  void whatFailsOnSoundImagesWithoutThePatchTooIsNotItsFault() {
    Function<Workload, Outcome> old = unpatched;
    Predicate<Workload> oldFault = work -> FileSystemType.of(work.disk()) == FileSystemType.UFS1;
    unpatched = work -> oldFault.test(work) ? panic("an old fault") : old.apply(work);

    Proof proof = prove(1, work -> oldFault.test(work) ? panic("an old fault") : survival());

    assertThat(proof.holds()).isTrue();
    assertThat(proof.excused()).containsExactly("a new UFS1: an old fault");
  }

  @Test
  void withNoNeighbourTriedNothingIsProved() {
    assertThat(prove(0, work -> survival()).findings().get(0))
        .returns(Proof.Answer.INCONCLUSIVE, Proof.Entry::answer)
        .extracting(Proof.Entry::reason)
        .asString()
        .endsWith("no neighbour was tried");
  }

  @Test
  void aNeighbourThatNeedsAnEarlierOneCounts() {
    VmOptions weak =
        ScriptedGuest.options(
            AFTER,
            (guest, work) ->
                guest.life.stream().filter(old -> isHuge(old) && sizeIn(old) != SAVED).count() > 1
                    ? panic("too large")
                    : survival());

    Proof.Entry entry =
        Prover.of(RunOptions.of(weak, folder.resolve("new")))
            .baseline(guest(BEFORE, unpatched))
            .findings(finding)
            .run()
            .findings()
            .get(0);

    assertThat(entry.answer()).isEqualTo(Proof.Answer.STILL_THERE);
    assertThat(SavedFinding.open(Path.of(entry.path())))
        .returns(3, SavedFinding::reproduced)
        .returns(2, saved -> saved.workloads().size());
  }

  @Test
  void aFindingThatShowsOnlySometimesIsTriedOftenEnough() {
    AtomicInteger before = new AtomicInteger();
    AtomicInteger after = new AtomicInteger();
    unpatched =
        work -> isHuge(work) && before.incrementAndGet() % 3 == 0 ? panic("too large") : survival();

    assertThat(
            prove(
                    0,
                    work ->
                        isHuge(work) && after.incrementAndGet() == 12
                            ? panic("too large")
                            : survival())
                .findings()
                .get(0)
                .answer())
        .isEqualTo(Proof.Answer.STILL_THERE);
  }

  @Test
  void aComparisonThatProvesDoesNotCallAWeakPatchFixed() {
    Comparison comparison =
        Regression.of(
                patched(
                    work ->
                        isHuge(work) && sizeIn(work) != SAVED ? panic("too large") : survival()))
            .replay(finding)
            .prove(Duration.ofMinutes(1))
            .run();

    assertThat(comparison.findings())
        .singleElement()
        .returns(Comparison.Status.STILL_THERE, Comparison.Entry::status)
        .returns("unchecked", Comparison.Entry::needs);
  }
}
