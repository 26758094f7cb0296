package dev.baddir.bench;

import dev.baddir.images.GuestException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.zeroturnaround.exec.ProcessExecutor;

/** What {@code make bench} runs. Each figure stands beside a peer's from the same run. */
public final class Benchmarks {
  private Benchmarks() {}

  /** Takes the names of benchmarks, a hunt's with its seconds: {@code checker freebsd=900}. */
  public static void main(String[] names) throws Exception {
    Path work =
        Files.createTempDirectory(Files.createDirectories(Path.of("tests/target")), "bench");
    for (String name : names) {
      say("%n== %s", name);
      String[] parts = name.split("=");
      try {
        switch (parts[0]) {
          default -> HuntBenchmark.run(parts[0], Long.parseLong(parts[1]), work);
        }
      } catch (GuestException e) {
        say("skipped: %s", e.getMessage());
      }
    }
  }

  static void say(String format, Object... values) {
    System.out.println(String.format(Locale.ROOT, format, values));
  }

  static List<String> baddir(String... arguments) {
    return Stream.concat(Stream.of("harness/cli/src/dist/bin/baddir"), Arrays.stream(arguments))
        .toList();
  }

  /** The seconds that a whole process takes. It may exit 0 or 1. */
  static double time(List<String> command) throws Exception {
    long start = System.nanoTime();
    new ProcessExecutor(command).exitValues(0, 1).readOutput(true).execute();
    return (System.nanoTime() - start) / 1e9;
  }
}
