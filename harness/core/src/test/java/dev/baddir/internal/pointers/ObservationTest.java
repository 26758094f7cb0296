package dev.baddir.internal.pointers;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.vm.Outcome;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ObservationTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "[   31.4] clocksource: Long readout interval, skipping watchdog check: cs_nsec: 9823812870\r\n",
        "[   31.4] hrtimer: interrupt took 5201340 ns\r\n",
        "[   31.4] random: crng init done\r\n",
        "calcru: runtime went backwards from 912 usec to 470 usec for pid 1 (init)\r\n",
        "[   31.4] hrtim"
      })
  void whatTimeAloneMakesAKernelSayIsNoMessage(String noise) {
    String console = "[   31.2] ntfs_attr_pread_i: ntfs_pread failed\r\n" + noise;
    Outcome outcome =
        new Outcome(
            Outcome.Status.SURVIVED, List.of(), List.of(), console, List.of(), Duration.ZERO);

    assertThat(
            new Observation(outcome, VirtualDisk.blank(512).snapshot(), Optional.empty())
                .messages()
                .values())
        .containsExactly("ntfs_attr_pread_i: ntfs_pread failed");
  }
}
