package dev.baddir.vm;

import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.Programs;
import dev.baddir.internal.Resources;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Builds the resident executor with whatever C compiler the host has. */
final class ExecutorProgram {
  static final String SOURCE = Resources.text(ExecutorProgram.class, "executor.c");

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
  private static final byte ELF_ABI_FREEBSD = 9;

  private ExecutorProgram() {}

  /** Commands that may build for x86-64 ELF, the likeliest first. */
  static List<List<String>> compilers() {
    return Stream.of(
            List.of("x86_64-linux-gnu-gcc"),
            List.of("cc"),
            List.of("clang", "--target=x86_64-linux-gnu", "-fuse-ld=lld"))
        .filter(command -> Programs.find(command.get(0)).isPresent())
        .toList();
  }

  /** The program, or empty if no compiler here can make it. */
  static Optional<byte[]> build(OperatingSystem system, Path workspace) throws IOException {
    Path source = Files.writeString(workspace.resolve("executor.c"), SOURCE);
    Path program = workspace.resolve("executor");
    for (List<String> compiler : compilers()) {
      String[] arguments =
          Stream.of(
                  compiler.subList(1, compiler.size()),
                  FLAGS,
                  List.of("-D" + system, "-o", program.toString(), source.toString()))
              .flatMap(List::stream)
              .toArray(String[]::new);
      if (Programs.run(Programs.require(compiler.get(0)), arguments).status() == 0) {
        byte[] elf = Files.readAllBytes(program);
        if (system == OperatingSystem.FREEBSD) {
          elf[ELF_ABI_AT] = ELF_ABI_FREEBSD;
        }
        return Optional.of(elf);
      }
    }
    return Optional.empty();
  }
}
