package dev.baddir.disk;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.disk.Fault.Effect;
import dev.baddir.disk.Fault.Effect.Lifetime;
import dev.baddir.disk.Io.Operation;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class FaultFileTest {
  private static final List<Fault> STORED =
      List.of(
          Fault.of(new Effect.Flip(new Patch(65536, "80"), Lifetime.TRANSIENT)),
          Fault.of(new Effect.Replace(new Patch(4096, "dead"), Lifetime.UNTIL_OVERWRITTEN)),
          Fault.error(Errno.ENOSPC).on(Operation.WRITE).in(65536, 8192).after(2).times(1),
          Fault.of(new Effect.LoseWrite()).withProbability(0.25, 42),
          Fault.of(new Effect.Misdirect(1 << 20)),
          Fault.of(new Effect.Tear(3)),
          Fault.of(new Effect.LieOnFlush()),
          Fault.of(new Effect.Delay(Duration.ofMillis(250))).on(Operation.READ, Operation.FLUSH),
          Fault.of(new Effect.GoReadOnly()).after(100),
          Fault.of(new Effect.Vanish()).in(1 << 20, Long.MAX_VALUE));

  @TempDir Path temp;

  private String sample() throws IOException {
    try (InputStream in = getClass().getResourceAsStream("/formats/faults-1.txt")) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void storedFormat1ReadsTheSameHoweverItWasSaved(String charset) throws IOException {
    String text = sample();
    for (String saved :
        List.of(
            text, "\uFEFF" + text, text.replace("\n", "\r\n\r\n"), text.toUpperCase(Locale.ROOT))) {
      assertThat(
              FaultFile.read(Files.writeString(temp.resolve("f"), saved, Charset.forName(charset))))
          .isEqualTo(STORED);
    }
  }

  @Test
  void writtenFaultsReadBackEqual() {
    List<Fault> faults = new ArrayList<>(STORED);
    faults.add(Fault.of(new Effect.Delay(Duration.ofNanos(250_000))));
    faults.add(Fault.error(Errno.EIO).withProbability(1e-7, Long.MIN_VALUE));
    faults.add(Fault.error(Errno.EIO).in(0, Long.MAX_VALUE));
    faults.add(Fault.error(Errno.EIO).in(0, 512).on(Operation.values()));
    faults.add(STORED.get(0).times(Long.MAX_VALUE));
    FaultFile.write(faults, temp.resolve("f"));
    assertThat(FaultFile.read(temp.resolve("f"))).isEqualTo(faults);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "explode | is not one of flip",
        "tear | needs sectors=",
        "error errno=EBAD | is not one of eperm",
        "error colour=red | takes no colour=",
        "error times=1 times=2 | given twice",
        "error times=0 | must be positive",
        "error probability=2 | probability",
        "error range=5 | OFFSET+LENGTH",
        "error range=99999999T+1 | too large",
        "error now | key=value",
        "flip at=0 mask=f | two digits each",
        "lose-write on=read | write only",
        "delay time=soon | not a time",
        "baddir-faults 2 | up to version 1"
      })
  void errorNamesTheLineAndTheCause(String line, String cause) throws IOException {
    Path file = Files.writeString(temp.resolve("f"), "# comment\r\n\r\n" + line);
    assertThatThrownBy(() -> FaultFile.read(file))
        .isInstanceOf(ImageException.class)
        .hasMessageContainingAll(file + ", line 3: ", cause);
  }

  @Test
  void locatorGetsItsValueAsWritten() throws IOException {
    Path file = Files.writeString(temp.resolve("f"), "error INODE=\"/A b\"");
    assertThat(
            FaultFile.read(
                file,
                (fault, key, value) ->
                    Optional.of(fault.in(256, 256))
                        .filter(any -> (key + value).equals("inode/A b"))))
        .containsExactly(Fault.error(Errno.EIO).in(256, 256));
  }
}
