package dev.baddir.internal.model;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.workload.Step;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FileSystemModelTest {
  private static final int ENOSPC = 28;

  private static FileSystemModel after(Semantics semantics, long freeBytes, String steps) {
    Volume empty =
        new Volume(
            Inode.stored(Inode.Type.DIRECTORY, 0755, 0, 0),
            4096,
            freeBytes,
            1000,
            4096,
            false,
            true);
    FileSystemModel model = new FileSystemModel(semantics, empty).watchingDurability(true);
    for (String line : ("mount rw; " + steps).split("; ")) {
      Step step = Step.parse(line);
      model.assume(step, model.expect(step).orElseThrow());
    }
    return model;
  }

  private static FileSystemModel after(String steps) {
    return after(Semantics.FREEBSD, 1 << 24, steps);
  }

  private static String verdict(FileSystemModel model, String step, int status, String answer) {
    return model.observe(Step.parse(step), status, answer).map(Mismatch::title).orElse("allowed");
  }

  private static String usualAnswer(String steps, String step) {
    return after(steps).expect(Step.parse(step)).orElseThrow().answer().orElseThrow();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      mkdir /a                       | mkdir /a       | 17 | 0
      mkdir /a                       | mkdir /b/c     | 2  | 20
      create /f 1                    | mkdir /f/c     | 20 | 2
      mkdir /a; mkdir /a/b           | rmdir /a       | 66 | 0
      mkdir /a; mkdir /a/b; mkdir /c | rename /c /a   | 66 | 22
      mkdir /a; mkdir /a/b           | rename /a /a/b/c | 22 | 0
      mkdir /a; create /f 1          | rename /f /a   | 21 | 0
      mkdir /a                       | link /a /b     | 1  | 0
      create /f 1; open 0 /f r       | pwrite 0 1 0   | 9  | 0
      create /f 1; remount ro        | unlink /f      | 30 | 0
      create /f 1; unprivileged      | unlink /f      | 13 | 0
      create /f 1                    | getxattr /f x  | 87 | 0
      create /f 1                    | link /f /g     | 0  | 28
      """)
  void allowsTheRightStatusAndRefusesAWrongOne(String steps, String step, int right, int wrong) {
    assertThat(verdict(after(steps), step, right, "")).isEqualTo("allowed");
    assertThat(verdict(after(steps), step, wrong, "")).contains(" in place of ");
  }

  @Test
  void eachSystemKeepsItsOwnChoice() {
    assertThat(verdict(after("mkdir /a"), "unlink /a", 21, ""))
        .isEqualTo("unlink gives EISDIR in place of EPERM");
    assertThat(verdict(after(Semantics.LINUX, 1 << 24, "mkdir /a"), "unlink /a", 21, ""))
        .isEqualTo("allowed");
  }

  @Test
  void aFullDiskMayRefuse() {
    FileSystemModel model = after(Semantics.FREEBSD, 0, "create /f 1");

    assertThat(verdict(model, "mkdir /a", ENOSPC, "")).isEqualTo("allowed");
    assertThat(verdict(model, "rmdir /b", 0, "")).isEqualTo("rmdir succeeds in place of ENOENT");
  }

  @Test
  void aWrongCountIsBlamedOnTheStepThatLastChangedIt() {
    String steps = "create /f 1; rename /f /g";
    String right = usualAnswer(steps, "stat /g");

    assertThat(right).contains("links=1");
    assertThat(verdict(after(steps), "stat /g", 0, right)).isEqualTo("allowed");
    assertThat(verdict(after(steps), "stat /g", 0, right.replace("links=1", "links=2")))
        .isEqualTo("wrong link count after rename");
  }

  @Test
  void staleBytesAreTracedToTheFileThatTheyCameFrom() {
    String steps = "open 0 /secret rw,create; pwrite 0 64 0; open 1 /f rw,create; ftruncate 1 64";

    Mismatch wrong =
        after(steps)
            .observe(Step.parse("pread 1 64 0"), 0, usualAnswer(steps, "pread 0 64 0"))
            .orElseThrow();

    assertThat(wrong.title()).startsWith("another file's data");
    assertThat(wrong.detail()).contains("`pwrite 0 64 0` wrote to /secret");
  }

  @Test
  void onlyASyncedWriteMustSurviveACut() {
    String steps = "create /f 1000; umount; mount rw; open 0 /f rw; pwrite 0 100 1000";
    Guarantee before = after(steps).guarantees().get(0);
    Guarantee synced = after(steps + "; sync-data 0").guarantees().get(0);
    Optional<Guarantee.Found> old =
        Optional.of(
            new Guarantee.Found(
                1000,
                (offset, into, from, to) ->
                    System.arraycopy(
                        before.data().read(offset, to - from), 0, into, from, to - from)));

    assertThat(before.breachBy(path -> old)).isEmpty();
    assertThat(synced.breachBy(path -> old).map(Mismatch::title))
        .contains("a power cut loses the size after fdatasync");
  }

  @Test
  void aWrongEntryIsBlamedOnTheStepThatMadeItAndNotOnALaterOne() {
    String wrong = usualAnswer("create /b 0; mkdir /c", "readdir /");

    assertThat(
            verdict(after("create /b 0; mkfifo /a; rename /a /b; mkdir /c"), "readdir /", 0, wrong))
        .isEqualTo("wrong listing after rename");
  }

  @ParameterizedTest
  @CsvSource({
    "symlink /l text, readlink /l, '', wrong listing after a failed symlink",
    "ftruncate 0 99999, fstat 0, mode=100644 links=1 owner=0:0 size=4096, wrong size after a failed ftruncate"
  })
  void whatAFailedCallLeavesBehindIsBlamedOnIt(
      String failing, String look, String answer, String title) {
    FileSystemModel model = after(Semantics.FREEBSD, 0, "open 0 /f rw,create");

    assertThat(verdict(model, failing, ENOSPC, "")).isEqualTo("allowed");
    assertThat(verdict(model, look, 0, answer)).isEqualTo(title);
  }

  @Test
  void theUserNobodyIsInNoOtherGroup() {
    assertThat(verdict(after("create /f 0; chmod /f 640; unprivileged"), "open 0 /f r", 0, ""))
        .isEqualTo("open succeeds in place of EACCES");
  }

  @Test
  void aLongNameMayBeRefusedBeforeItsDirectoryIsLookedAt() {
    assertThat(verdict(after("create /f 0"), "mkdir /f/" + "n".repeat(256), 63, ""))
        .isEqualTo("allowed");
  }

  @Test
  void onFatOnlyNamesAndDataAreJudged() {
    FileSystemModel model =
        new FileSystemModel(
            Semantics.FREEBSD, new Volume(Inode.unknownRoot(), 512, -1, -1, 0, false, false));
    Stream.of("mount rw", "mkdir /w", "open 0 /w/f rw,create", "ftruncate 0 7")
        .forEach(step -> verdict(model, step, 0, ""));

    assertThat(model.expect(Step.parse("symlink /w/l f"))).isEmpty();
    assertThat(model.expect(Step.parse("stat /w/F"))).isEmpty();
    assertThat(verdict(model, "stat /w/f", 0, "mode=100777 links=1 owner=5:5 size=7"))
        .isEqualTo("allowed");
    assertThat(verdict(model, "stat /w/f", 0, "mode=100777 links=1 owner=5:5 size=8"))
        .isEqualTo("wrong size after ftruncate");
  }

  @Test
  void anAsyncMountEndsEveryPromise() {
    FileSystemModel model =
        after("create /f 1; umount; mount sync; umount; mount async; unlink /f");

    assertThat(after("create /f 1; umount; mount sync; umount").guaranteesDuringLastStep())
        .hasSize(1);
    assertThat(model.guaranteesDuringLastStep()).isEmpty();
  }

  @Test
  void itSaysNothingMoreAfterAStepThatItCannotFollow() {
    FileSystemModel model = after("create /f 1");

    assertThat(verdict(model, "sh rm $mnt/f", 0, "")).isEqualTo("allowed");
    assertThat(verdict(model, "stat /f", 2, "")).isEqualTo("allowed");
    assertThat(model.isFollowing()).isFalse();
  }

  @ParameterizedTest
  @CsvSource({"setxattr /f y 1", "removexattr /f x"})
  void aUsersChangeOfAnAttributeMayClearTheSetIdBitsAndRootsMayNot(String change) {
    String before = "create /f 0; setxattr /f x 1; chmod /f 4777; ";
    String cleared = "mode=100777 links=1 owner=0:0 size=0";

    assertThat(verdict(after(before + "unprivileged; " + change), "stat /f", 0, cleared))
        .isEqualTo("allowed");
    assertThat(verdict(after(before + change), "stat /f", 0, cleared))
        .isEqualTo("wrong mode after chmod");
  }

  @ParameterizedTest
  @CsvSource({"4777", "2777"})
  void aUsersWriteMustClearTheSetIdBitsOnFreeBsd(String mode) {
    String made = "create /f 0; chmod /f " + mode + "; ";
    String written = made + "unprivileged; open 0 /f w; pwrite 0 1 0";
    String kept = "mode=10" + mode + " links=1 owner=0:0 size=1";

    assertThat(verdict(after(written), "stat /f", 0, kept)).isEqualTo("wrong mode after pwrite");
    assertThat(verdict(after(written), "stat /f", 0, kept.replace(mode, "0777")))
        .isEqualTo("allowed");
    assertThat(verdict(after(Semantics.LINUX, 1 << 24, written), "stat /f", 0, kept))
        .isEqualTo("allowed");
    assertThat(verdict(after(made + "open 0 /f w; unprivileged; pwrite 0 1 0"), "stat /f", 0, kept))
        .isEqualTo("allowed");
  }

  @Test
  void turningQuotasOffMayNotFindThemBusy() {
    assertThat(verdict(after("quotas-on"), "quotas-off", 0, "")).isEqualTo("allowed");
    assertThat(verdict(after("quotas-on"), "quotas-off", 45, "")).isEqualTo("allowed");
    assertThat(verdict(after("quotas-on"), "quotas-off", 16, ""))
        .isEqualTo("quotas-off gives EBUSY in place of success");
  }
}
