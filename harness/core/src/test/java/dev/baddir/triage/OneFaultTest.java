package dev.baddir.triage;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.internal.findings.FindingWriter;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.workload.Workload;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** One fault is one finding, and the titles that a release gave its twins still match it. */
class OneFaultTest {
  private static final String PAGE_FAULT =
      """
      Kernel page fault with the following non-sleepable locks held:
      exclusive sleep mutex FFS (FFS Lock) r = 0 (0xfffff80003a1b2c8) locked @ /usr/src/sys/ufs/ffs/ffs_alloc.c:169
      stack backtrace:
      #0 0xffffffff80bc1a2c at witness_debugger+0x6c
      #1 0xffffffff80bc2c43 at witness_warn+0x4c3
      #2 0xffffffff810a3e0c at trap_pfault+0x8c
      #3 0xffffffff81079a58 at calltrap+0x8
      #4 0xffffffff80e9a1b1 at ffs_alloc+0x151
      #5 0xffffffff80ea4c02 at ffs_balloc_ufs2+0x862


      Fatal trap 12: page fault while in kernel mode
      cpuid = 0; apic id = 00
      panic: page fault
      cpuid = 0
      KDB: stack backtrace:
      vpanic() at vpanic+0x136/frame 0xfffffe0001
      panic() at panic+0x43/frame 0xfffffe0002
      trap_pfault() at trap_pfault+0x48d/frame 0xfffffe0003
      calltrap() at calltrap+0x8/frame 0xfffffe0004
      --- trap 0xc, rip = 0xffffffff80e9b000, rsp = 0xfffffe0005, rbp = 0xfffffe0006 ---
      ffs_alloccg() at ffs_alloccg+0x40/frame 0xfffffe0006
      ffs_alloc() at ffs_alloc+0x151/frame 0xfffffe0007
      ffs_balloc_ufs2() at ffs_balloc_ufs2+0x862/frame 0xfffffe0008
      KDB: enter: panic
      """;

  private static Finding reversal(String... locks) {
    List<String> places = List.of("1st", "2nd", "3rd");
    return Triage.of(
            IntStream.range(0, locks.length)
                .mapToObj(
                    i ->
                        " "
                            + places.get(i)
                            + " 0xfffff8000"
                            + i
                            + " "
                            + locks[i]
                            + " ("
                            + locks[i]
                            + ", lockmgr) @ x.c:1\n")
                .collect(Collectors.joining("", "lock order reversal:\n", "")))
        .get(0);
  }

  @Test
  void witnessesListOfLocksBelongsToThePageFaultThatFollows(@TempDir Path folder) {
    Finding warning = Triage.of(PAGE_FAULT.substring(0, PAGE_FAULT.indexOf("Fatal"))).get(0);
    SavedFinding stored =
        FindingWriter.save(
            folder,
            warning,
            "",
            ScriptedGuest.KERNEL,
            Case.of(Round.of(Workload.of(VirtualDisk.blank(4096), "mount rw"), "")));

    assertThat(warning.title())
        .isEqualTo("Kernel page fault with the following non-sleepable locks held in ffs_alloc");
    assertThat(Triage.of(PAGE_FAULT))
        .singleElement()
        .returns("page fault in ffs_alloccg", Finding::title)
        .matches(panic -> panic.hasTitle(warning.title()))
        .matches(stored::recursAs);
  }

  @Test
  void aLockOrderReversalIsTheSameInEitherOrder() {
    assertThat(
            List.of(
                reversal("ufs", "bufwait"),
                reversal("bufwait", "ufs"),
                reversal("ufs", "bufwait", "ufs")))
        .allMatch(finding -> finding.title().equals("lock order reversal: bufwait, ufs"))
        .allMatch(finding -> finding.hasTitle("lock order reversal: ufs, bufwait"))
        .allMatch(finding -> finding.hasTitle("lock order reversal: ufs, bufwait, ufs"))
        .noneMatch(finding -> finding.isSameFaultAs(reversal("ufs", "snaplk")));
  }
}
