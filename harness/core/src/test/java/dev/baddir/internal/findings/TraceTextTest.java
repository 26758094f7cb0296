package dev.baddir.internal.findings;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.Io;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.run.ScriptedRun;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.ScriptedGuest;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class TraceTextTest {
  @Test
  void namesEachAnswerAndTheStructureOfEachRequest() {
    Round round = ScriptedRun.sound("mount rw", "mkdir /a");
    Outcome outcome =
        new Outcome(
            Outcome.Status.PANIC,
            List.of(),
            List.of(ScriptedGuest.result(round.steps().get(1), 17, "no\033")),
            "",
            List.of(
                new Io(Io.Operation.READ, 65536, 8192, List.of()),
                new Io(Io.Operation.WRITE, 1L << 40, 512, List.of()),
                new Io(Io.Operation.FLUSH, 0, 0, List.of())),
            Duration.ZERO);

    assertThat(TraceText.of(Case.of(round), outcome))
        .contains(
            "  mkdir /a -> 17 no",
            "  read of 8192 bytes at 65536: superblock",
            "  write of 512 bytes at 1099511627776",
            "  flush\n")
        .doesNotContain("\033");
  }
}
