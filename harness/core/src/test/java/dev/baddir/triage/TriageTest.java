package dev.baddir.triage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import com.fasterxml.jackson.databind.JsonNode;
import dev.baddir.internal.support.Json;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.triage.Finding.Kind;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class TriageTest {
  private static final String BAD_DIR = recorded("freebsd/baddir.console.log");
  private static final String DIVIDE = recorded("freebsd/dirhash-divide.console.log");

  private static String recorded(String name) {
    return TextFiles.read(Path.of("src/test/resources", name));
  }

  private static Finding only(String log) {
    List<Finding> findings = Triage.of(log);
    assertThat(findings).hasSize(1);
    return findings.get(0);
  }

  @Test
  void aHangThatFloodsTheConsoleKeepsItsBacktrace() {
    String flood = "[  117.690478] ufs: error (device vda): ufs_check_page: bad entry\n";

    assertThat(Triage.hang(flood.repeat(500) + recorded("linux/nmi-in-lookup.console.log")))
        .returns("hang under ufs_lookup", Finding::title);
  }

  @Test
  void procstatShowsTheProcessThatIsStuckInAFileSystem() {
    String stacks = recorded("freebsd/procstat.txt");

    assertThat(Triage.hangInProcstat(stacks).orElseThrow())
        .returns("hang under ffs_unmount", Finding::title)
        .satisfies(hang -> assertThat(hang.frames()).contains("ffs_sync", "vfs_write_suspend"));
    assertThat(Triage.hangInProcstat(stacks.replaceAll(".* umount .*", ""))).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      freebsd/baddir.console.log | ufs_dirbad: bad dir ino N at offset N: mangled entry | ufs_dirbad: /mnt: bad dir ino 1632 at offset 100: mangled entry | ufs_lookup_ino
      freebsd/cluster-page-fault.console.log | page fault in ffs_clusteracct | page fault | ffs_clusteracct
      freebsd/dirhash-divide.console.log | integer divide fault in ufsdirhash_hash | integer divide fault | ufsdirhash_hash
      freebsd/dup-alloc.console.log | ffs_valloc: dup alloc | ffs_valloc: dup alloc | ffs_valloc
      linux/divide.log | divide error in ufs_iget | divide error: 0000 [#1] PREEMPT SMP NOPTI | ufs_iget
      linux/page-fault.log | page fault in ufs_iget | BUG: unable to handle page fault for address: ffff8ab950010100 | ufs_iget
      """)
  void readsARecordedPanic(String file, String title, String message, String innermost) {
    assertThat(only(recorded(file)))
        .extracting(
            Finding::kind, Finding::title, Finding::message, finding -> finding.frames().get(0))
        .containsExactly(Kind.PANIC, title, message, innermost);
  }

  @Test
  void aSoundBootHasNoFinding() {
    assertThat(Triage.of(recorded("freebsd/boot.log"))).isEmpty();
  }

  @Test
  void titlesOfRecordedPanicsHoldNothingFromTheImage() throws IOException {
    List<String> titles = new ArrayList<>();
    try (InputStream in =
        new GZIPInputStream(
            Files.newInputStream(Path.of("src/test/resources/freebsd/panics.jsonl.gz")))) {
      Json.MAPPER
          .readerFor(JsonNode.class)
          .<JsonNode>readValues(in)
          .forEachRemaining(
              line -> titles.add(Triage.ofConsole(line.get("console").asText()).get(0).title()));
    }

    assertThat(titles)
        .hasSize(232)
        .allMatch(
            title -> title.matches("[ -~]+") && !title.matches(".*(\\d|/mnt|nnn|memcchr|scanc).*"));
    assertThat(titles)
        .filteredOn(title -> title.contains("non-dot entry"))
        .hasSize(12)
        .containsOnly("cache_enter_time: same vnode for non-dot entry");
    assertThat(Set.copyOf(titles)).hasSizeBetween(22, 29);
  }

  static Stream<Arguments> pastings() {
    Function<String, UnaryOperator<String>> prefix =
        text -> log -> log.replaceAll("(?m)^", Matcher.quoteReplacement(text));
    UnaryOperator<String> fold = log -> log.replaceAll("(?m)(.{80})(?=.)", "$1\n");
    return Map.<String, UnaryOperator<String>>of(
            "CRLF",
            log -> log.replace("\n", "\r\n"),
            "ANSI",
            log -> log.replaceAll("(?m)^(.+)$", "\033[1;31m$1\033[0m"),
            "syslog",
            prefix.apply("Dec  1 16:13:33 host kernel: "),
            "uptime",
            prefix.apply("[  12.345678] "),
            "priority",
            prefix.apply("<118>[42] "),
            "mail",
            prefix.apply("> > "),
            "mid-line, from a web page",
            log -> ("login: " + log.stripLeading()).replace(' ', '\u00a0'),
            "wrapped",
            fold,
            "wrapped syslog",
            log -> fold.apply(prefix.apply("Dec  1 16:13:33 host kernel: ").apply(log)),
            "wrapped, then quoted",
            log -> prefix.apply("> ").apply(fold.apply(log)))
        .entrySet()
        .stream()
        .map(form -> Arguments.of(form.getKey(), form.getValue()));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("pastings")
  void pastingChangesNothing(String name, UnaryOperator<String> paste) {
    assertThat(List.of(BAD_DIR, DIVIDE))
        .allSatisfy(log -> assertThat(only(paste.apply(log))).isEqualTo(only(log)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-16", "UTF-16LE", "UTF-16BE", "x-UTF-16LE-BOM", "UTF-32"})
  void readsWideEncodings(String charset, @TempDir Path folder) throws IOException {
    assertThat(Triage.of(Files.write(folder.resolve("log"), BAD_DIR.getBytes(charset))))
        .containsExactly(only(BAD_DIR));
  }

  @Test
  void findsSeveralPanicsInOneLog() {
    assertThat(Triage.of(BAD_DIR + recorded("freebsd/boot.log") + DIVIDE))
        .containsExactly(only(BAD_DIR), only(DIVIDE));
  }

  @Test
  void aTrapNeedsNoPanicLine() {
    assertThat(only(DIVIDE.replace("panic: integer divide fault\n", ""))).isEqualTo(only(DIVIDE));
  }

  @Test
  void readsTheFramesOfAReleaseKernelAndOfKgdb() {
    String kgdb =
        """
        #0  __curthread () at /usr/src/sys/amd64/include/pcpu_aux.h:55
        #1  0xffffffff80c0d6a1 in panic (fmt=<unavailable>) at /usr/src/sys/kern/kern_shutdown.c:844
        #2  0xffffffff80ee1f1c in ffs_valloc (pvp=0xfffff80003,
            mode=33188) at /usr/src/sys/ufs/ffs/ffs_alloc.c:1169
        """;
    String release =
        "KDB: stack backtrace:\n#0 0xffffffff80c69465 at kdb_backtrace+0x65\n#1 0xffffffff80c1bb1f at vpanic+0x17f\n#2 0xffffffff80ee1f1c at ffs_valloc+0x8ac\nUptime: 1m\n";

    assertThat(List.of(kgdb, release, release + kgdb))
        .allSatisfy(
            frames ->
                assertThat(only("panic: ffs_valloc: dup alloc\ncpuid = 1\n" + frames).frames())
                    .containsExactly("ffs_valloc"));
  }

  @Test
  void anAbortOnArm64HasTheTitleOfAPageFault() {
    assertThat(
            only("""
        Fatal data abort:
          x0: ffffa00001b4c000
        panic: vm_fault failed: ffff0000007d1f20 error 1
        cpuid = 2
        db_trace_self() at db_trace_self
        vpanic() at vpanic+0x13c
        data_abort() at data_abort+0x2f0
        handle_el1h_sync() at handle_el1h_sync+0x10
        --- exception, esr 0x96000004
        ffs_clusteracct() at ffs_clusteracct+0x4c
        """)
                .title())
        .isEqualTo("page fault in ffs_clusteracct");
  }

  @Test
  void aLockOrderReversalAndABadDirectoryAreWarnings() {
    assertThat(
            Triage.of(
                """
        lock order reversal:
         1st 0xfffff80003a7c5f0 ufs (ufs, lockmgr) @ /usr/src/sys/kern/vfs_mount.c:1071
         2nd 0xfffff80003a7c230 bufwait (bufwait, lockmgr) @ /usr/src/sys/ufs/ffs/ffs_vnops.c:277
        #0 0xffffffff80c7a1ed at witness_checkorder+0xbdd
        #1 0xffffffff80f1c2aa at ffs_syncvnode+0x11a
        /my disk: bad dir ino 1632 at offset 100: mangled entry
        debug.debugger_on_panic: 0 -> 1
        """))
        .extracting(Finding::kind, Finding::title)
        .containsExactly(
            tuple(Kind.WARNING, "lock order reversal: bufwait, ufs"),
            tuple(Kind.WARNING, "ufs_dirbad: bad dir ino N at offset N: mangled entry"));
  }

  @Test
  void aSpinningThreadHasOneTitleWhereverItIsCaught() {
    String outer = "vfs_write_suspend() at x+0x1\nffs_unmount() at x+0x1\ndounmount() at x+0x1\n";

    assertThat(
            List.of(
                "ffs_sync() at x+0x1\n",
                "lockmgr_unlock() at x+0x1\nsoftdep_get_depcounts() at x+0x1\n"))
        .map(inner -> Triage.hang(inner + outer).title())
        .containsOnly("hang under ffs_unmount");
  }
}
