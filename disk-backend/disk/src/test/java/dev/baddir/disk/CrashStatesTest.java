package dev.baddir.disk;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.BlockDevice.DeviceException;
import dev.baddir.disk.DiskModel.Ordering;
import dev.baddir.disk.Fault.Effect;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * In a script a word of letters is one write, which fills sector 0 with a, sector 1 with b and so
 * on. In capitals it has FUA. A state is spelled as the letters that are on the disk.
 */
@Timeout(120)
class CrashStatesTest {
  private static Recording record(String script, Fault... faults) throws DeviceException {
    VirtualDisk disk = VirtualDisk.blank(26 * 512);
    disk.arm(faults);
    disk.startRecording();
    for (String word : script.split(" ")) {
      switch (word) {
        case "(ack)" -> disk.device().replying();
        case "(flush)" -> disk.device().flush();
        case "(mark)" -> disk.mark("mark");
        default -> {
          String letters = word.toLowerCase(Locale.ROOT);
          ByteBuffer data = ByteBuffer.allocate(letters.length() * 512);
          letters.chars().forEach(c -> data.put(Character.toString(c).repeat(512).getBytes(UTF_8)));
          disk.device().write((letters.charAt(0) - 'a') * 512L, data.flip(), !letters.equals(word));
        }
      }
    }
    return disk.stopRecording();
  }

  private static String spell(CrashState state) {
    VirtualDisk disk = state.disk();
    StringBuilder letters = new StringBuilder();
    IntStream.range(0, 26)
        .map(sector -> disk.read(sector * 512L, 1)[0])
        .filter(c -> c != 0)
        .forEach(letters::appendCodePoint);
    return letters.isEmpty() ? "-" : letters.toString();
  }

  private static List<String> states(Recording recording, DiskModel model) {
    List<String> states = new ArrayList<>();
    recording.states(model).forEach(state -> states.add(spell(state)));
    return states;
  }

  @ParameterizedTest
  @CsvSource({
    "PREFIX, false, a b (ack) c, - a ab abc",
    "ORDERED, false, a b c, - a ab abc",
    "ORDERED, false, a b (ack) c (ack), - a b ab abc",
    "ORDERED, false, a (ack) b c, - a ab ac abc",
    "VOLATILE, false, a b c, - a b c ab ac bc abc",
    "VOLATILE, false, a b (flush) c, - a b ab abc",
    "VOLATILE, false, a B c, - a b ab bc abc",
    "VOLATILE, false, a (ack) (flush) (ack) b (ack), - a ab",
    "VOLATILE, false, a (flush) (ack) b (ack), - a b ab",
    "VOLATILE, false, a a b a, - a b ab",
    "ORDERED, false, abc, - abc",
    "ORDERED, true, abc d, - a b c ab ac bc abc abcd",
    "PREFIX, true, abcdef, - a ab abc abcd abcde abcdef",
    "VOLATILE, true, a bc, - a b c bc ab ac abc"
  })
  void smallLogGivesEachPossibleStateOnce(
      Ordering ordering, boolean torn, String script, String expected) throws Exception {
    assertThat(states(record(script), DiskModel.of(ordering).torn(torn)))
        .containsExactlyInAnyOrder(expected.split(" "));
  }

  @Test
  void lyingFlushOrdersNothing() throws Exception {
    assertThat(
            states(
                record("a (flush) b", Fault.of(new Effect.LieOnFlush())),
                DiskModel.of(Ordering.VOLATILE)))
        .containsExactlyInAnyOrder("-", "a", "b", "ab");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 10, 200})
  void sampleIsSeededDistinctAndWithinTheLimit(int limit) throws Exception {
    Recording recording = record("a b c d e f g h i j k l m n o p");
    DiskModel model = DiskModel.of(Ordering.VOLATILE).limit(limit);
    List<String> sample = states(recording, model);
    assertThat(sample)
        .hasSizeBetween((limit + 1) / 2, limit)
        .doesNotHaveDuplicates()
        .isEqualTo(states(recording, model));
    if (limit >= 10) {
      assertThat(states(recording, model.seed(2))).isNotEqualTo(sample);
    }
  }

  @ParameterizedTest
  @CsvSource({"a (flush) (mark) b, a ab, ab", "a (mark) b, - a b ab, b ab"})
  void markBindsTheStatesThatCanComeAfterIt(String script, String possibly, String certainly)
      throws Exception {
    Iterable<CrashState> states = record(script).states(DiskModel.of(Ordering.VOLATILE));
    assertThat(states)
        .filteredOn(state -> state.mayFollow("mark"))
        .map(CrashStatesTest::spell)
        .containsExactlyInAnyOrder(possibly.split(" "));
    assertThat(states)
        .filteredOn(state -> state.follows("mark"))
        .map(CrashStatesTest::spell)
        .containsExactlyInAnyOrder(certainly.split(" "));
  }

  @Test
  void stateNamesTheWritesThatLanded() throws Exception {
    for (CrashState state : record("a b c").states(DiskModel.of(Ordering.VOLATILE))) {
      for (int write = 0; write < 3; write++) {
        assertThat(state.landed(write)).isEqualTo(spell(state).indexOf('a' + write) >= 0);
      }
    }
  }

  @Test
  void trimOfGigabytesTearsInASmallHeap() throws Exception {
    VirtualDisk disk = VirtualDisk.blank(1L << 40);
    disk.write(0, new byte[] {1});
    disk.write((4L << 30) - 1, new byte[] {1});
    disk.startRecording();
    disk.device().zero(0, 4L << 30, false);
    assertThat(disk.stopRecording().states(DiskModel.ordered().torn(true).limit(6)))
        .filteredOn(CrashState::isTorn)
        .isNotEmpty()
        .allSatisfy(
            state -> {
              assertThat(state.disk().read(0, 1)).containsExactly(0);
              assertThat(state.disk().read((4L << 30) - 1, 1)).containsExactly(1);
            });
  }
}
