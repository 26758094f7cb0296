package dev.baddir.internal.guest;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class CodeRangesTest {
  @Test
  void takesTheStaticFunctionsBetweenNamedOnesAndNoStrayNamesake() {
    NavigableMap<Long, String> names =
        new TreeMap<>(
            Map.of(
                0x100L,
                "ffs_stray",
                0x200L,
                "far_away",
                0x90000L,
                "before",
                0x90180L,
                "a_static_one",
                0x91000L,
                "after",
                0x92000L,
                "last"));
    LongStream.rangeClosed(1, 8).forEach(i -> names.put(0x90000 + 0x100 * i, "ffs_" + i));

    CodeRanges ranges = new CodeRanges(CodeRanges.around(names, "ffs.*"));

    assertThat(ranges.functions())
        .map(CodeRanges.Function::name)
        .hasSize(9)
        .startsWith("ffs_1", "a_static_one")
        .endsWith("ffs_8");
    assertThat(ranges.ranges()).containsExactly(Map.entry(0x90100L, 0x91000L));
    assertThat(LongStream.of(0x900ff, 0x90100, 0x90181, 0x91000).mapToInt(ranges::offsetAt))
        .containsExactly(-1, 0, 0x81, -1);
  }
}
