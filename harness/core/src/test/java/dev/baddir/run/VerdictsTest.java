package dev.baddir.run;

import static dev.baddir.run.ScriptedRun.damaged;
import static dev.baddir.run.ScriptedRun.has;
import static dev.baddir.run.ScriptedRun.hugeFile;
import static dev.baddir.run.ScriptedRun.isDamaged;
import static dev.baddir.run.ScriptedRun.on;
import static dev.baddir.run.ScriptedRun.run;
import static dev.baddir.run.ScriptedRun.sound;
import static dev.baddir.vm.ScriptedGuest.hang;
import static dev.baddir.vm.ScriptedGuest.panic;
import static dev.baddir.vm.ScriptedGuest.survival;
import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.DiskModel;
import dev.baddir.disk.Errno;
import dev.baddir.disk.Fault;
import dev.baddir.disk.Fault.Effect;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.images.internal.Folders;
import dev.baddir.internal.findings.FindingWriter;
import dev.baddir.internal.findings.Minimizer;
import dev.baddir.internal.profile.PowerCut;
import dev.baddir.run.FindingManifest.Evidence;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What a finding says of itself follows from what a scripted kernel was seen to do. */
class VerdictsTest {
  private static final String[] TRUNCATE = {"mount rw", "truncate /a/small 0", "umount"};

  @TempDir Path folder;

  private SavedFinding found(Predicate<Workload> panics, Round... trials) {
    return foundBy(work -> panics.test(work) ? panic("boom") : survival(), trials);
  }

  private SavedFinding foundBy(Function<Workload, Outcome> kernel, Round... trials) {
    List<SavedFinding> findings =
        run(on(folder.resolve(UUID.randomUUID().toString()), kernel), trials).findings();
    assertThat(findings).hasSize(1);
    return findings.get(0);
  }

  private static List<String> evidenceOf(SavedFinding finding) {
    return finding.evidence().stream().map(Evidence::toString).toList();
  }

  @Test
  void theHighestRungAtWhichItComesBackCountsAndEachThatWasTriedIsKept() {
    Round round = hugeFile("/a/small", TRUNCATE);
    SavedFinding untrusted = found(work -> isDamaged(work) && !has(work, "repair"), round);

    assertThat(found(any -> true, round).needs()).isEqualTo(Needs.NOTHING);
    assertThat(found(ScriptedRun::isDamaged, round).needs()).isEqualTo(Needs.FSCK_ACCEPTED);
    assertThat(
            found(work -> isDamaged(work) && !has(work, "repair") && !has(work, "untrusted"), round)
                .needs())
        .isEqualTo(Needs.UNCHECKED);
    assertThat(untrusted.needs()).isEqualTo(Needs.UNTRUSTED);
    assertThat(evidenceOf(untrusted))
        .containsExactly("nothing 0/1", "fsck-accepted 0/1", "untrusted 3/3", "unchecked 1/1");
    assertThat(untrusted.evidence().get(1).tries()).containsExactly("survived");
  }

  @Test
  void whatFsckLetsPassIsConfirmedBehindFsck() {
    AtomicInteger behindFsck = new AtomicInteger();
    SavedFinding finding =
        found(
            work ->
                isDamaged(work)
                    && has(work, "truncate")
                    && (!has(work, "repair")
                        || has(work, "unprivileged")
                        || behindFsck.incrementAndGet() == 1),
            hugeFile("/a/small", TRUNCATE));

    assertThat(finding)
        .returns(Needs.FSCK_ACCEPTED, SavedFinding::needs)
        .returns(1, SavedFinding::reproduced)
        .returns(10, SavedFinding::attempts);
    assertThat(finding.loadOnItsRung().first().workload())
        .hasToString("repair; mount rw; truncate /a/small 0; umount");
    assertThat(finding.folder().resolve("bug-report.txt"))
        .content()
        .contains("  repair\n  mount rw\n");
    assertThat(finding.folder().resolve("repro.sh"))
        .content()
        .containsSubsequence("fsck_ffs -fy", "mount -t ufs");
  }

  @Test
  void aRungThatWasReachedOnceIsNotLostToASurerLowerOne() {
    AtomicInteger soundRuns = new AtomicInteger();
    Predicate<Workload> kernel =
        work ->
            isDamaged(work)
                ? !has(work, "repair")
                : has(work, "rename") && soundRuns.incrementAndGet() <= 2;
    Round rare = sound("mount rw", "rename /a /b", "umount");
    Round sure = hugeFile("/a/small", TRUNCATE);

    for (Round[] order : List.of(new Round[] {rare, sure}, new Round[] {sure, rare})) {
      soundRuns.set(0);
      SavedFinding finding = found(kernel, order);

      assertThat(finding)
          .returns(Needs.NOTHING, SavedFinding::needs)
          .returns(Round.SOUND.change(), SavedFinding::change);
      assertThat(evidenceOf(finding)).contains("nothing 1/10", "untrusted 3/3");
    }
  }

  @Test
  void damageThatOnlyStandsInForAStepIsNotNeeded() {
    Round round = hugeFile("/a/small", "mount rw", "mkdir /d", "sync", "umount");

    assertThat(
            found(work -> has(work, "sync") && (has(work, "mkdir") || isDamaged(work)), round)
                .needs())
        .isEqualTo(Needs.NOTHING);
  }

  @Test
  void aKnownWarningDoesNotExcuseAPanicWithItsWords() {
    FindingWriter.save(
        folder,
        Finding.of(Finding.Kind.WARNING, "bad dir", ""),
        "",
        ScriptedRun.FREEBSD,
        Case.of(sound(TRUNCATE)));

    assertThat(Stream.of(Finding.Kind.WARNING, Finding.Kind.PANIC))
        .map(kind -> KnownFindings.read(folder).covers(Finding.of(kind, "bad dir", "")))
        .containsExactly(true, false);
  }

  @Test
  void aMergeKeepsTheHigherRungToo() {
    AtomicInteger runs = new AtomicInteger();
    SavedFinding rare = found(work -> runs.incrementAndGet() <= 2, sound(TRUNCATE));
    SavedFinding sure =
        found(work -> isDamaged(work) && !has(work, "repair"), hugeFile("/a/small", TRUNCATE));
    Path merged = folder.resolve("merged");
    FindingWriter.copyIfBetter(rare, merged);
    FindingWriter.copyIfBetter(sure, merged);

    assertThat(Folders.list(merged))
        .map(one -> SavedFinding.open(one).needs())
        .containsExactly(Needs.NOTHING);
  }

  @Test
  void aFindingThatComesBackSometimesKeepsItsRate() {
    AtomicInteger runs = new AtomicInteger();

    assertThat(
            found(
                work -> has(work, "truncate") && runs.incrementAndGet() % 2 == 1, sound(TRUNCATE)))
        .returns(true, SavedFinding::counts)
        .returns(10, SavedFinding::attempts)
        .returns(List.of(List.of(TRUNCATE)), SavedFinding::workloads)
        .extracting(SavedFinding::reproduced)
        .isIn(5, 6);
  }

  @Test
  void aBaseThatTheCheckerRejectsIsNotSound() {
    Round base =
        Round.of(
            damaged(ufs -> ufs.superblock().field("fs_maxbpg").setTo(0), TRUNCATE).workload(),
            Round.SOUND);
    SavedFinding finding =
        found(work -> Ufs.on(work.disk()).superblock().field("fs_maxbpg").get() == 0, base);

    assertThat(finding)
        .returns(Needs.FSCK_ACCEPTED, SavedFinding::needs)
        .returns("unsafe", SavedFinding::verdict);
    assertThat(finding.change()).contains("fs_maxbpg");
  }

  @Test
  void aBaseThatCannotBeRepairedIsTakenAsGiven() {
    Round base = Round.of(Workload.of(VirtualDisk.blank(1 << 16), TRUNCATE), Round.SOUND);

    assertThat(found(work -> !has(work, "repair") && !has(work, "untrusted"), base))
        .returns(Needs.UNCHECKED, SavedFinding::needs)
        .returns("as given", SavedFinding::change);
  }

  @Test
  void aRoundAndDamageThatPlayNoPartAreDropped() {
    Case both =
        new Case(
            List.of(
                hugeFile("/a/small", "mount rw", "quotas-on", "remove /", "umount"),
                hugeFile("/a/zero", TRUNCATE)));
    try (Vm vm =
        Vm.boot(
            on(
                    folder,
                    work -> has(work, "quotas-on; remove /; umount") ? hang("stuck") : survival())
                .vm())) {
      assertThat(Minimizer.minimize(vm, both, "", Duration.ofMinutes(1), folder).orElseThrow())
          .returns(Needs.NOTHING, SavedFinding::needs)
          .returns(List.of(Round.SOUND.change()), SavedFinding::changes);
    }
  }

  @Test
  void aFailedRequestIsAPowerCutAndAFalseOneIsDamage() {
    Predicate<Workload> kernel = work -> has(work, "fault");

    assertThat(
            found(kernel, sound("mount rw", "fault " + Fault.error(Errno.EIO), "umount")).needs())
        .isEqualTo(Needs.POWER_CUT);
    assertThat(
            found(kernel, sound("mount rw", "fault " + Fault.of(new Effect.Tear(1)), "umount"))
                .needs())
        .isEqualTo(Needs.UNCHECKED);
  }

  @Test
  void whatRootsOwnStepsDoIsNotAnyUsers() {
    Round round = sound("mount rw", "read /a", "umount");

    assertThat(found(work -> has(work, "read /a"), round).unprivileged()).isTrue();
    assertThat(
            found(work -> has(work, "read /a") && !has(work, "unprivileged"), round).unprivileged())
        .isFalse();
    // Opening the files up touches them all, as root.
    assertThat(
            foundBy(
                    work ->
                        has(work, "share /") || (has(work, "read /a") && !has(work, "unprivileged"))
                            ? lateInItsSteps(work)
                            : survival(),
                    round)
                .unprivileged())
        .isFalse();
    assertThat(
            found(
                    work -> has(work, "umount; mount rw") && has(work, "read /a"),
                    sound("mount rw", "mkdir /d", "umount", "mount rw", "read /a", "umount"))
                .unprivileged())
        .isFalse();
  }

  /** A panic that comes only when every step has reported. */
  private static Outcome lateInItsSteps(Workload work) {
    return new Outcome(
        Outcome.Status.PANIC,
        panic("boom").findings(),
        work.steps().stream().map(step -> ScriptedGuest.result(step, 0, "")).toList(),
        "",
        List.of(),
        Duration.ZERO);
  }

  @Test
  void onlyWhatAnyUserCanDoToASoundImageGoesToTheSecurityTeam() {
    Function<SavedFinding, Path> report = finding -> finding.folder().resolve("bug-report.txt");

    assertThat(report.apply(found(work -> has(work, "truncate"), sound(TRUNCATE))))
        .content()
        .contains("secteam@FreeBSD.org");
    assertThat(
            report.apply(
                found(
                    work -> has(work, "truncate") && !has(work, "unprivileged"), sound(TRUNCATE))))
        .content()
        .startsWith("Product:")
        .contains("Affects Some People");
    assertThat(
            report.apply(
                found(
                    work -> has(work, "truncate") && isDamaged(work) && !has(work, "repair"),
                    hugeFile("/a/small", TRUNCATE))))
        .content()
        .startsWith("Product:");
  }

  @Test
  void theSameDamageIsOneCauseWhereverAndOnWhateverRungItFails() {
    Finding one = new Finding(Finding.Kind.PANIC, "boom", "boom", List.of("ffs_truncate"));
    Finding other = new Finding(Finding.Kind.HANG, "bang", "bang", List.of("ffs_read"));
    Case linkCount =
        Case.of(damaged(ufs -> ufs.inode("/a").field("di_nlink").setTo(1), "mount rw"));

    assertThat(Cause.of(one, linkCount, Needs.UNCHECKED))
        .isEqualTo(Cause.of(other, linkCount, Needs.FSCK_ACCEPTED))
        .isEqualTo("directory inode di_nlink is trusted");
  }

  @Test
  void oneFieldOfDifferentSortsOfFileIsNotOneCause() {
    Finding panic = new Finding(Finding.Kind.PANIC, "boom", "boom", List.of("ffs_truncate"));

    assertThat(Stream.of("/a/small", "/a/fragments", "/a"))
        .map(path -> Cause.of(panic, Case.of(hugeFile(path, "mount rw")), Needs.UNCHECKED))
        .containsExactly(
            "file inode di_size is trusted",
            "file inode di_size is trusted",
            "directory inode di_size is trusted");
  }

  @ParameterizedTest
  @CsvSource({
    "ORDERED, ORDERED, false, RECOVERY_FAILURE, 'fsck_ffs(8):'",
    "ORDERED, ORDERED, false, UNSAFE_STATE, 'ffs(4):'",
    "ORDERED, ORDERED, false, LOST_DATA, 'fsync(2):'",
    "VOLATILE, ORDERED, false, UNSAFE_STATE, 'none:'",
    "VOLATILE, ORDERED, false, LOST_DATA, 'none:'",
    "ORDERED, ORDERED, true, RECOVERY_FAILURE, 'none:'",
    "ORDERED, SYNCHRONOUS, false, UNSAFE_STATE, 'none:'",
    "ORDERED, ASYNCHRONOUS, false, LOST_DATA, 'none:'"
  })
  void aPromiseIsNamedOnlyWhereItWasMade(
      DiskModel.Ordering disk,
      PowerCut.Metadata metadata,
      boolean failedWrites,
      Finding.Kind kind,
      String promise) {
    Round cut =
        Round.of(sound("fsck -p", "mount rw").workload(), "a cut")
            .after(List.of(new PowerCut(disk, metadata, failedWrites)));
    Path saved =
        FindingWriter.save(
                folder, Finding.of(kind, "t", "m"), "", ScriptedRun.FREEBSD, Case.of(cut))
            .folder();

    assertThat(SavedFinding.open(saved).promise()).startsWith(promise);
  }

  @Test
  void theReleasesFindingsAfterACutGetTheirRightPromises() {
    Path formats = Path.of("src/test/resources/formats/findings-bcf1d99");

    assertThat(SavedFinding.open(formats.resolve("rename")).promise())
        .startsWith("McKusick and Ganger");
    assertThat(SavedFinding.open(formats.resolve("failed-writes")).promise()).startsWith("none:");
  }
}
