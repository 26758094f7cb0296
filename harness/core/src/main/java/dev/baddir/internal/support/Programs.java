package dev.baddir.internal.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Text;
import java.io.ByteArrayInputStream;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.zeroturnaround.exec.ProcessExecutor;
import org.zeroturnaround.exec.ProcessResult;

/** Programs on the host. */
public final class Programs {
  public static final String QEMU = "qemu-system-x86_64";

  /** What a program printed, errors included, and how it ended. */
  public record Result(int status, String output) {}

  private Programs() {}

  /** The program that the user wants in the place of one. */
  private static String chosenFor(String name) {
    return name.equals(QEMU)
        ? StringUtils.defaultIfBlank(System.getenv("BADDIR_QEMU"), name)
        : name;
  }

  /**
   * Looks along PATH, and where Debian keeps the administrator's tools. As in a shell, a name with
   * a slash is a path.
   */
  public static Optional<Path> find(String name) {
    String chosen = chosenFor(name);
    Path wanted = chosen.contains("/") ? Path.of(chosen).toAbsolutePath() : Path.of(chosen);
    String path =
        Objects.toString(System.getenv("PATH"), "")
            + File.pathSeparator
            + "/usr/sbin"
            + File.pathSeparator
            + "/sbin";
    return Arrays.stream(path.split(File.pathSeparator))
        .map(folder -> Path.of(folder).resolve(wanted))
        .filter(file -> Files.isRegularFile(file) && Files.isExecutable(file))
        .findFirst();
  }

  public static Path require(String name) {
    return find(name)
        .orElseThrow(
            () ->
                new HarnessException(
                    chosenFor(name).equals(name)
                        ? name + " is not on PATH: " + remedy(name)
                        : "BADDIR_QEMU names "
                            + Text.printable(chosenFor(name))
                            + ", which is not a program"));
  }

  /** How to get a program. {@code make setup} installs every one that is named here. */
  public static String remedy(String name) {
    String debian =
        switch (name) {
          case QEMU -> "qemu-system-x86";
          case "qemu-img" -> "qemu-utils";
          case "addr2line" -> "binutils";
          case "gdb" -> "gdb";
          default -> name.contains("ntfs") ? "ntfs-3g" : "e2fsprogs";
        };
    return "run `make setup`, or `apt-get install "
        + debian
        + "`"
        + (name.startsWith("qemu") ? " (macOS: `brew install qemu`)" : "");
  }

  /** Runs a program to its end, or for a minute at most. */
  public static Result run(Path program, String... arguments) {
    return run(
        Stream.concat(Stream.of(program.toString()), Arrays.stream(arguments)).toList(),
        "",
        Duration.ofMinutes(1));
  }

  /** Runs a command on some input. */
  public static Result run(List<String> command, String input, Duration limit) {
    String program = command.get(0);
    try {
      ProcessResult result =
          new ProcessExecutor(command)
              .environment("LC_ALL", "C")
              .readOutput(true)
              .redirectInput(new ByteArrayInputStream(input.getBytes(UTF_8)))
              .timeout(limit.toSeconds(), TimeUnit.SECONDS)
              .execute();
      return new Result(result.getExitValue(), Text.decodeOutput(result.output()));
    } catch (IOException | TimeoutException e) {
      throw new HarnessException("cannot run " + program + ": " + e.getMessage(), e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new HarnessException("interrupted while running " + program, e);
    }
  }
}
