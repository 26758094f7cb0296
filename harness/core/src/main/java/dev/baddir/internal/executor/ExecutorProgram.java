package dev.baddir.internal.executor;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Failures;
import dev.baddir.images.internal.Folders;
import dev.baddir.internal.support.Programs;
import dev.baddir.internal.support.Resources;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Builds the resident executor with whatever C compiler the host has. */
public final class ExecutorProgram {
  /** What to do when no compiler here can build it. */
  public static final String REMEDY =
      "`apt-get install gcc` (on arm64 gcc-x86-64-linux-gnu; on macOS `brew install lld`)";

  private static final String SOURCE =
      Verb.header()
          + Stream.of(
                  "system.c",
                  "kcov.c",
                  "files.c",
                  "calls.c",
                  "mounts.c",
                  "walk.c",
                  "report.c",
                  "checker.c",
                  "turns.c",
                  "threads.c",
                  "executor.c")
              .map(name -> Resources.text(ExecutorProgram.class, name))
              .collect(Collectors.joining());

  private static final List<String> FLAGS =
      List.of(
          "-O1",
          "-static",
          "-nostdlib",
          "-ffreestanding",
          "-fno-builtin",
          "-fno-pie",
          "-no-pie",
          "-fno-stack-protector",
          "-fno-strict-aliasing",
          "-fno-asynchronous-unwind-tables",
          "-Wl,--build-id=none",
          "-s");
  private static final int ELF_ABI_AT = 7;

  /**
   * What to build it for.
   *
   * @param macro tells executor.c which system calls to make
   * @param elfAbi the brand that the kernel looks for
   */
  public record Target(String macro, int elfAbi) {}

  private ExecutorProgram() {}

  /** Commands that may build for x86-64 ELF, the likeliest first. */
  private static List<List<String>> compilers() {
    return Stream.of(
            List.of("x86_64-linux-gnu-gcc"),
            List.of("cc"),
            List.of("clang", "--target=x86_64-linux-gnu", "-fuse-ld=lld"))
        .filter(command -> Programs.find(command.get(0)).isPresent())
        .toList();
  }

  /** Changes with the source, and when a tool is installed that might build it. */
  public static String identity() {
    return SOURCE + compilers() + Programs.find("ld.lld").isPresent();
  }

  /** The program, or empty if no compiler here can make it. */
  public static Optional<byte[]> build(Target target) {
    return build(target, SOURCE);
  }

  /** Builds any other program that needs no C library. */
  public static Optional<byte[]> build(Target target, String text) {
    try {
      Path workspace = Files.createTempDirectory("baddir-executor");
      try {
        return build(target, text, workspace);
      } finally {
        Folders.delete(workspace);
      }
    } catch (IOException e) {
      throw new HarnessException(
          "cannot build the executor in "
              + System.getProperty("java.io.tmpdir")
              + ": "
              + Failures.reason(e),
          e);
    }
  }

  private static Optional<byte[]> build(Target target, String text, Path workspace)
      throws IOException {
    Path source = Files.writeString(workspace.resolve("executor.c"), text);
    Path program = workspace.resolve("executor");
    for (List<String> compiler : compilers()) {
      String[] arguments =
          Stream.of(
                  compiler.subList(1, compiler.size()),
                  FLAGS,
                  List.of("-D" + target.macro, "-o", program.toString(), source.toString()))
              .flatMap(List::stream)
              .toArray(String[]::new);
      if (Programs.run(Programs.require(compiler.get(0)), arguments).status() == 0) {
        byte[] elf = Files.readAllBytes(program);
        elf[ELF_ABI_AT] = (byte) target.elfAbi;
        return Optional.of(elf);
      }
    }
    return Optional.empty();
  }
}
