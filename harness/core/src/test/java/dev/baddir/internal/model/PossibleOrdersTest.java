package dev.baddir.internal.model;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.workload.Step;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PossibleOrdersTest {
  private static final int ENOENT = 2;
  private static final int EEXIST = 17;

  private final PossibleOrders orders =
      new PossibleOrders(
          Semantics.FREEBSD,
          new Volume(
              Inode.stored(Inode.Type.DIRECTORY, 0755, 0, 0),
              4096,
              1 << 24,
              1000,
              4096,
              false,
              true));

  PossibleOrdersTest() {
    own("mount rw", 0, "");
  }

  private List<String> own(String step, int status, String answer) {
    return observe(new Call(Step.parse(step), status, answer, 0, 0, 0));
  }

  private static Call call(
      int thread, int began, int ended, String step, int status, String answer) {
    return new Call(Step.parse(step), status, answer, thread, began, ended);
  }

  private List<String> observe(Call... calls) {
    return orders.observe(List.of(calls)).stream().map(Mismatch::title).toList();
  }

  @ParameterizedTest
  @CsvSource({"0, 17", "17, 0"})
  void eitherOfTwoOverlappingCallsMayGoFirst(int first, int second) {
    assertThat(observe(call(1, 1, 4, "mkdir /a", first, ""), call(2, 2, 3, "mkdir /a", second, "")))
        .isEmpty();
    assertThat(own("rmdir /a", ENOENT, ""))
        .containsExactly("rmdir gives ENOENT in place of success");
  }

  @ParameterizedTest
  @CsvSource({"4, 0", "1, 1"})
  void aListingMaySeeOneQuotaFileOnlyWhileQuotasAreTurnedOn(int turnedOnAt, int findings) {
    String half = Answers.names(Map.of(".", 4, "..", 4, "quota.user", 8));

    assertThat(
            observe(
                call(1, 0, turnedOnAt, "quotas-on", 0, ""), call(2, 2, 3, "readdir /", 0, half)))
        .hasSize(findings);
  }

  @Test
  void twoCallsCannotBothMakeOneName() {
    assertThat(observe(call(1, 1, 4, "mkdir /a", 0, ""), call(2, 2, 3, "mkdir /a", 0, "")))
        .containsExactly("mkdir succeeds in place of EEXIST");
  }

  @Test
  void aCallThatHasReturnedGoesBeforeOneThatBeginsLater() {
    assertThat(observe(call(1, 1, 2, "mkdir /a", EEXIST, ""), call(2, 3, 4, "mkdir /a", 0, "")))
        .containsExactly("mkdir gives EEXIST in place of success");
  }

  /** Sixteen bytes from the write with a stamp, as calls.c sums them up. */
  @ParameterizedTest
  @CsvSource({"16 b5000001*2, true", "16 b5000002*2, true", "16 b5000001*1 b5000002*1, false"})
  void ofTwoOverlappingWritesOneStaysWhole(String read, boolean allowed) {
    own("open 0 /f rw,create", 0, "");
    observe(
        call(1, 1, 2, "open 0 /f rw", 0, ""), call(1, 3, 8, "pwrite 0 16 0", 0, "16"),
        call(2, 4, 5, "open 0 /f rw", 0, ""), call(2, 6, 7, "pwrite 0 16 0", 0, "16"));
    own("join", 0, "");

    assertThat(own("pread 0 16 0", 0, read)).hasSize(allowed ? 0 : 1);
  }

  @Test
  void eachThreadHasItsOwnDescriptors() {
    assertThat(
            observe(
                call(1, 1, 2, "open 0 /f rw,create", 0, ""), call(2, 3, 4, "ftruncate 0 5", 0, "")))
        .containsExactly("ftruncate succeeds in place of EBADF");
  }

  @Test
  void aThreadOnNamesOfItsOwnIsCheckedExactly() {
    own("mkdir /a", 0, "");
    own("mkdir /b", 0, "");

    assertThat(
            observe(
                call(1, 1, 6, "chmod /a 700", 0, ""),
                call(2, 2, 3, "mkdir /b/c", 0, ""),
                call(2, 4, 5, "stat /b", 0, "mode=40755 links=2 owner=0:0 size=0")))
        .containsExactly("wrong link count after mkdir");
  }

  @ParameterizedTest
  @CsvSource({"0, mode=100644 links=0 owner=0:0 size=0, 0", "2, '', 1"})
  void aStatMayFindAFileThatIsBeingReplacedButCannotMissItsName(
      int status, String answer, int wrong) {
    own("create /a 0", 0, "");
    own("create /b 0", 0, "");

    assertThat(
            observe(call(1, 1, 4, "stat /a", status, answer), call(2, 2, 3, "rename /b /a", 0, "")))
        .hasSize(wrong);
  }

  /**
   * The mkdir had found its directory before that was moved. No single moment explains all three.
   */
  @Test
  void aCallThatLosesItsDirectoryHalfwayIsNotAccused() {
    own("mkdir /a", 0, "");

    assertThat(
            observe(
                call(1, 1, 6, "mkdir /a/c", 0, ""),
                call(2, 2, 3, "rename /a /b", 0, ""),
                call(2, 4, 5, "stat /b/c", ENOENT, "")))
        .isEmpty();
    assertThat(orders.models()).isEmpty();
  }
}
