package dev.baddir.run;

import static dev.baddir.vm.ScriptedGuest.panic;
import static dev.baddir.vm.ScriptedGuest.survival;
import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.Effect;
import dev.baddir.disk.Errno;
import dev.baddir.disk.Fault;
import dev.baddir.disk.Mutation;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.images.OperatingSystem;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.workload.Workload;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LadderTest {
  private static final Finding PANIC =
      new Finding(Finding.Kind.PANIC, "boom", "boom", List.of("ffs_truncate", "ufs_setattr"));
  private static final Sighting SEEN =
      Sighting.of(PANIC, "", new Kernel("g", OperatingSystem.FREEBSD, "FreeBSD 15.0", List.of()));

  private static Round round(Function<Ufs, Mutation> change, String... steps) {
    VirtualDisk disk = VirtualDisk.blank(4 << 20);
    Ufs.format(disk, UfsOptions.softUpdates(), 1, Contents.sample());
    Snapshot sound = disk.snapshot();
    Mutation damage = change.apply(Ufs.on(disk));
    disk.apply(damage);
    return Round.of(Workload.of(disk, steps), damage.description()).from(sound);
  }

  private static Round hugeFile(String path, String... steps) {
    return round(ufs -> ufs.inode(path).field("di_size").setTo(1L << 62), steps);
  }

  private static Needs climb(Round round, Predicate<Round> panics) {
    return new Ladder(SEEN)
        .climb(Case.of(round), input -> panics.test(input.first()) ? panic("boom") : survival())
        .needs();
  }

  private static boolean has(Round round, String words) {
    return round.workload().toString().contains(words);
  }

  @Test
  void theHighestRungAtWhichItComesBackCounts() {
    Round round = hugeFile("/a/small", "mount rw", "truncate /a/small 0", "umount");

    assertThat(climb(round, any -> true)).isEqualTo(Needs.NOTHING);
    assertThat(climb(round, tried -> !tried.isSound())).isEqualTo(Needs.FSCK_ACCEPTED);
    assertThat(climb(round, tried -> !tried.isSound() && !has(tried, "repair")))
        .isEqualTo(Needs.UNTRUSTED);
    assertThat(climb(round, any -> false)).isEqualTo(Needs.UNCHECKED);
  }

  @Test
  void aCaseKeepsTheRepairThatItsTitleSpeaksOf() {
    Round round = hugeFile("/a/small", "repair", "mount rw", "sync", "umount");

    Ladder.Place place = new Ladder(SEEN).climb(Case.of(round), any -> panic("boom"));

    assertThat(place.needs()).isEqualTo(Needs.NOTHING);
    assertThat(place.input().first().steps()).isEqualTo(round.steps());
  }

  @Test
  void aFailedRequestIsAPowerCutAndAFalseOneIsDamage() {
    Round failed =
        hugeFile("/a/small", "mount rw", "fault " + Fault.error(Errno.EIO), "sync", "umount");
    Round torn =
        hugeFile("/a/small", "mount rw", "fault " + Fault.of(new Effect.Tear(1)), "sync", "umount");

    assertThat(climb(failed, tried -> has(tried, "fault"))).isEqualTo(Needs.POWER_CUT);
    assertThat(climb(torn, tried -> has(tried, "fault"))).isEqualTo(Needs.UNCHECKED);
  }

  @Test
  void aWarningThatRootsMountPrintsIsNotAnyUsers() {
    Finding warning = Finding.of(Finding.Kind.WARNING, "odd", "odd");
    Sighting heard = Sighting.of(warning, "", SEEN.origin().kernel());
    Case input = Case.of(hugeFile("/a/small", "mount rw", "read /a", "umount"));
    Function<String, Boolean> isAnyUsers =
        cause ->
            Privilege.isNeedless(
                heard,
                input,
                tried ->
                    new Outcome(
                        Outcome.Status.SURVIVED,
                        has(tried.first(), cause) ? List.of(warning) : List.of(),
                        tried.first().steps().stream()
                            .map(step -> new StepResult(step, 0, "", Duration.ZERO))
                            .toList(),
                        "",
                        List.of(),
                        Duration.ZERO));

    assertThat(isAnyUsers.apply("read /a")).isTrue();
    assertThat(isAnyUsers.apply("mount rw")).isFalse();
  }

  @Test
  void theReportOfWhatFsckLetsPassRunsFsckFirst(@TempDir Path out) {
    Case input = Case.of(hugeFile("/a/small", "mount rw", "umount"));
    Assessment accepted = new Assessment(Needs.FSCK_ACCEPTED, "a cause", false, 0);

    Path folder =
        FindingWriter.save(out, FindingManifest.of(SEEN, input, accepted, 3, 3), "", input)
            .folder();

    assertThat(folder.resolve("bug-report.txt")).content().contains("  repair\n  mount rw\n");
    assertThat(folder.resolve("repro.sh"))
        .content()
        .containsSubsequence("fsck_ffs -fy", "mount -t ufs");
  }

  @Test
  void oneTrustedFieldIsOneCauseWhereverItFails() {
    Finding other = new Finding(Finding.Kind.PANIC, "bang", "bang", List.of("ffs_read"));

    assertThat(Cause.of(PANIC, Case.of(hugeFile("/a/small", "mount rw")), Needs.UNCHECKED))
        .isEqualTo(Cause.of(other, Case.of(hugeFile("/a/fragments", "mount ro")), Needs.UNCHECKED))
        .isEqualTo("inode di_size is trusted");
  }

  @Test
  void damageThatOnlyTheWholeDiskShowsHasACauseForEachPlace() {
    Case input = Case.of(round(ufs -> ufs.inode("/a").field("di_nlink").setTo(1), "mount rw"));

    assertThat(Cause.of(PANIC, input, Needs.UNCHECKED)).isEqualTo("inode di_nlink in ffs_truncate");
    assertThat(Cause.of(PANIC, input, Needs.FSCK_ACCEPTED))
        .isEqualTo("fsck lets inode di_nlink pass");
  }
}
