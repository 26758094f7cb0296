package dev.baddir.agent;

import static java.nio.file.StandardOpenOption.APPEND;
import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.triage.Finding;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PanicWatcherTest {
  private final List<Finding> panics = new ArrayList<>();
  @TempDir private Path folder;

  @Test
  void anEarlierRunsLogIsNotReported() throws IOException {
    Path log = Files.writeString(folder.resolve("log"), "panic: old\r\n");

    new PanicWatcher(new SerialPorts.Log(log, false), panics::add).close();

    assertThat(panics).isEmpty();
  }

  @Test
  void anAppendedLogIsReadFromWhereItEndedToItsUnfinishedLastLine() throws IOException {
    Path log = Files.writeString(folder.resolve("log"), "panic: old\r\n");
    PanicWatcher watcher = new PanicWatcher(new SerialPorts.Log(log, true), panics::add);

    Files.writeString(log, "booting\r\npanic: new\r\n#0 0xffffffff80c0 at ufs_lookup+0x65", APPEND);
    watcher.close();

    assertThat(panics).map(Finding::message).containsExactly("new");
    assertThat(panics.get(0).frames()).containsExactly("ufs_lookup");
  }
}
