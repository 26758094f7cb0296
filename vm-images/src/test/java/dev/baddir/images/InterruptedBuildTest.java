package dev.baddir.images;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.baddir.images.internal.CacheFolder;
import dev.baddir.images.internal.Folders;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class InterruptedBuildTest {
  @TempDir Path cache;

  /** Starts on a guest and never finishes. It halts on a signal, as a hunt does. */
  static final class Builder {
    public static void main(String[] arguments) {
      Runtime.getRuntime().addShutdownHook(new Thread(() -> Runtime.getRuntime().halt(2)));
      guests(Path.of(arguments[0]))
          .get(
              "linux",
              item -> {
                Files.write(
                    Files.createDirectory(item.file("packages")).resolve("a.deb"), new byte[4096]);
                System.out.println("building");
                new Semaphore(0).acquireUninterruptibly();
              });
    }

    static CacheFolder guests(Path cache) {
      return new CacheFolder(cache, "guests", GuestException::new);
    }
  }

  private List<Path> folders() {
    return Folders.list(cache.resolve("guests")).stream().filter(Files::isDirectory).toList();
  }

  @ParameterizedTest
  @ValueSource(strings = {"INT", "TERM", "KILL"})
  void signalLeavesNothingOfAnUnfinishedGuest(String signal) throws Exception {
    Process builder =
        new ProcessBuilder(
                System.getProperty("java.home") + "/bin/java",
                "-cp",
                System.getProperty("java.class.path"),
                Builder.class.getName(),
                cache.toString())
            .start();
    try {
      assertThat(builder.inputReader().readLine()).isEqualTo("building");
      assertThat(folders()).hasSize(1);
      // A terminal signals the children too.
      Stream<ProcessHandle> children = signal.equals("KILL") ? Stream.of() : builder.children();
      for (ProcessHandle process :
          Stream.concat(children, Stream.of(builder.toHandle())).toList()) {
        new ProcessBuilder("sh", "-c", "kill -" + signal + " " + process.pid()).start().waitFor();
      }
    } finally {
      builder.destroy(); // A job in the background ignores SIGINT.
    }
    builder.waitFor();
    await().atMost(Duration.ofSeconds(30)).until(() -> folders().isEmpty());
  }

  @Test
  void draftThatOutlivedAPowerCutGoesWithTheNextBuild() throws Exception {
    Files.createDirectories(cache.resolve("guests/.linux.partial~1/packages"));
    Files.createDirectories(cache.resolve("guests/.linux.partial/packages"));
    Builder.guests(cache).get("linux", item -> {});
    assertThat(folders()).containsExactly(cache.resolve("guests/linux"));
  }
}
