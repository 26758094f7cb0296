package dev.baddir.triage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.baddir.internal.support.Programs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A small program stands in for a kernel. Its addresses come from nm, and its lines are known. */
class SymbolsTest {
  private static final String SOURCE =
      """
      static inline __attribute__((always_inline)) int ffs_peek(volatile int *p) { return *p + 1; }
      __attribute__((noinline)) int ffs_count(int *p) { return ffs_peek(p); }
      __attribute__((noinline, noreturn)) void panic(void) { for (;;); }
      void ffs_free(void) { panic(); }
      void ffs_innocent(void) {}
      """;

  @TempDir Path folder;

  private Path build(String debugging) throws IOException {
    assumeTrue(
        Programs.find("cc").isPresent()
            && Programs.find("addr2line").isPresent()
            && System.getProperty("os.arch").equals("amd64"),
        "needs gcc and binutils for x86-64");
    Path source =
        Files.writeString(
            Files.createDirectories(folder.resolve("sys/ufs")).resolve("ffs.c"), SOURCE);
    Path kernel = folder.resolve("kernel");
    assertThat(
            Programs.run(
                    Programs.require("cc"),
                    debugging,
                    "-O1",
                    "-fcf-protection=none",
                    "-static",
                    "-nostdlib",
                    "-o",
                    kernel.toString(),
                    source.toString())
                .status())
        .isZero();
    return kernel;
  }

  private static String address(Path kernel, String function) {
    return "0x"
        + Programs.run(Programs.require("nm"), kernel.toString())
            .output()
            .lines()
            .filter(line -> line.endsWith(" " + function))
            .findFirst()
            .orElseThrow()
            .substring(0, 16);
  }

  private static Finding only(Path kernel, String log) {
    try (Symbols symbols = Symbols.open(kernel)) {
      return Triage.of(log, symbols).get(0);
    }
  }

  @ParameterizedTest
  @CsvSource({"-g, ffs_peek, sys/ufs/ffs.c:1", "-g0, ffs_count, ''"})
  void aTrapIsPutDownToTheFunctionThatStackLeavesOut(
      String debugging, String function, String location) throws IOException {
    Path kernel = build(debugging);
    Finding trap =
        only(
            kernel,
            """
        Fatal trap 12: page fault while in kernel mode
        instruction pointer\t= 0x20:%s
        panic: page fault
        KDB: stack backtrace:
        #0 0xffffffff80c1bb1f at trap_pfault+0x4f
        #1 0xffffffff80c1cb1f at calltrap+0x8
        #2 0xffffffff80ee1f1c at ffs_alloccgblk+0x8ac
        """
                .formatted(address(kernel, "ffs_count")));

    assertThat(trap)
        .returns("page fault in " + function, Finding::title)
        .returns(location, Finding::location);
    assertThat(trap.titles()).contains("page fault in ffs_count", "page fault in ffs_alloccgblk");
  }

  @Test
  void theReturnAddressOfACallThatNeverReturnsIsInTheCaller() throws IOException {
    Path kernel = build("-g");

    assertThat(
            only(
                kernel,
                "panic: twice\nKDB: stack backtrace:\n#0 "
                    + address(kernel, "ffs_innocent")
                    + " at ffs_innocent+0\n"))
        .returns(List.of("ffs_free"), Finding::frames)
        .returns("sys/ufs/ffs.c:4", Finding::location);
  }

  @Test
  void soIsOneThatDdbPrintsWithNoOffset() throws IOException {
    assertThat(
            only(
                build("-g"),
                "panic: twice\nKDB: stack backtrace:\nffs_innocent() at ffs_innocent/frame 0xfffffe0043bba650\n"))
        .returns(List.of("ffs_free"), Finding::frames)
        .returns("sys/ufs/ffs.c:4", Finding::location);
  }

  @Test
  void aFrameWithNoLineBorrowsItsCallers() {
    Finding panic =
        Triage.of(
                """
      panic: twice
      #0  ffs_merged () at ffs.c
      #1  0xffffffff80ee1f1c in ffs_write (ap=0x0) at /usr/src/sys/ufs/ffs/ffs_vnops.c:12
      """,
                Symbols.NONE)
            .get(0);

    assertThat(panic.frames()).startsWith("ffs_merged");
    assertThat(panic.location()).isEqualTo("sys/ufs/ffs/ffs_vnops.c:12");
  }

  @Test
  void whatIsNoKernelIsRefusedByName() throws IOException {
    Path text = Files.writeString(folder.resolve("notes"), SOURCE);

    assertThatThrownBy(() -> Symbols.open(text)).hasMessageContainingAll("notes", "not a kernel");
  }
}
