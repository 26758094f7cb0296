package dev.baddir.disk;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RecordingTest {
  private static final List<String> EVENTS =
      List.of(
          "0 0102", "Acknowledgement[]", "Flush[]", "Mark[name=synced]", "512 03 fua", "1024 0000");

  @TempDir Path temp;

  private static void assertIsTheSample(Recording recording) {
    assertThat(recording.base().size()).isEqualTo(4096);
    assertThat(recording.base().changesSince(VirtualDisk.blank(4096)))
        .containsExactly(new Patch(1024, "ff"));
    assertThat(recording.events())
        .map(
            event ->
                event instanceof Recording.Write write
                    ? write.offset()
                        + " "
                        + HexFormat.of().formatHex(write.data().read(0, (int) write.data().size()))
                        + (write.fua() ? " fua" : "")
                    : event.toString())
        .isEqualTo(EVENTS);
  }

  private byte[] sample() throws IOException {
    try (InputStream in = getClass().getResourceAsStream("/formats/writes-1.gz")) {
      return in.readAllBytes();
    }
  }

  @Test
  void recordingHoldsWhatTheGuestDidAndSurvivesSaving() throws IOException {
    VirtualDisk disk = VirtualDisk.blank(4096);
    disk.write(1024, new byte[] {-1});
    disk.startRecording();
    disk.device().write(0, ByteBuffer.wrap(new byte[] {1, 2}), false);
    disk.device().replying();
    disk.device().flush();
    disk.mark("synced");
    disk.device().write(512, ByteBuffer.wrap(new byte[] {3}), true);
    disk.device().zero(1024, 2, false);
    Recording recording = disk.stopRecording();
    assertIsTheSample(recording);
    recording.save(temp.resolve("log"));
    assertIsTheSample(Recording.read(temp.resolve("log")));
  }

  @Test
  void storedFormat1Opens() throws IOException {
    assertIsTheSample(Recording.read(Files.write(temp.resolve("log"), sample())));
  }

  @Test
  void logLargerThanTheHeapOpens() {
    ByteSource mebibyte = ByteSource.of(new byte[1 << 20]);
    List<Recording.Event> events =
        Collections.nCopies(270, new Recording.Write(0, mebibyte, false));
    new Recording(VirtualDisk.blank(1 << 20).snapshot(), events).save(temp.resolve("log"));
    assertThat(Recording.read(temp.resolve("log")).writes()).hasSize(270);
  }

  @Test
  void logCutAnywhereIsRefused() throws IOException {
    for (int length = 0; length < sample().length; length++) {
      Path file = Files.write(temp.resolve("log"), Arrays.copyOf(sample(), length));
      assertThatThrownBy(() -> Recording.read(file)).isInstanceOf(ImageException.class);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "00000002, newer baddir",
    "00000001ffffffffffffffff, damaged",
    "00000001 0000000000001000 77 0000000000001000 0000000000000001 01 2e, damaged",
    "00000001 0000010000000000 77 0000000000000000 000000007fffffff, damaged"
  })
  void laterVersionOrImpossibleWriteIsRefused(String hex, String cause) throws IOException {
    Path file = temp.resolve("log");
    try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(file))) {
      out.write("baddir-writes\n".getBytes(UTF_8));
      out.write(HexFormat.of().parseHex(hex.replace(" ", "")));
    }
    assertThatThrownBy(() -> Recording.read(file))
        .isInstanceOf(ImageException.class)
        .hasMessageContaining(cause);
  }
}
