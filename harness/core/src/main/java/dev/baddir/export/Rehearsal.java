package dev.baddir.export;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.executor.CProgram;
import dev.baddir.internal.executor.ExecutorProgram;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Workload;
import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * Runs an export on a fresh guest. Where the guest lacks the compiler or the runner that a form
 * expects, a stand-in takes its place, and the result says so.
 */
record Rehearsal(Vm vm, SavedFinding saved, Form form) {
  private static final String STAND_IN = "stand-in for ";
  private static final String STRESS2 =
      "mdstart=10 mntpoint=/mnt; mycc() { cc \"$@\"; }; type id >/dev/null || id() { echo 0; }\n";
  private static final String ATF =
      """
      atf_test_case() { :; }; atf_set() { :; }; atf_pass() { exit 0; }; atf_fail() { echo "failed: $*"; exit 1; }
      . "$1"; "$2_body"
      """;

  /**
   * @param program the C source that the export is or holds, if any
   */
  Export.Check of(String text, Optional<String> program) {
    GuestOs os = GuestOs.of(vm.kernel().system());
    Map<String, byte[]> files = new LinkedHashMap<>();
    files.put(form == Form.C ? "repro.c" : "repro.sh", text.getBytes(UTF_8));
    files.put("../default.cfg", STRESS2.getBytes(UTF_8));
    files.put("atf", ATF.getBytes(UTF_8));
    files.put("run", script(os).getBytes(UTF_8));
    program
        .flatMap(source -> ExecutorProgram.build(os.executorTarget(), source + CProgram.ENTRY))
        .ifPresent(built -> files.put("built", built));
    vm.reset();
    Outcome outcome = vm.attempt(workload(files), limit());
    Optional<StepResult> ran =
        outcome.last(Operation.SH).filter(result -> result.step().argument(0).endsWith("./run"));
    String standIns =
        outcome.steps().stream()
            .flatMap(result -> result.output().lines())
            .filter(line -> line.startsWith(STAND_IN))
            .filter(line -> program.isPresent() || !line.contains("cc"))
            .map(line -> ", with a " + line)
            .collect(Collectors.joining());
    Finding wanted = saved.finding();
    boolean shown =
        saved.kind().isOfTheKernel()
            ? outcome.findings().stream()
                .anyMatch(seen -> saved.matches(seen) || seen.isSameFaultAs(wanted))
            : ran.filter(result -> result.status() == 1 && result.output().contains("FAULT: "))
                .isPresent();
    String instead =
        outcome
            .finding()
            .map(Finding::title)
            .or(
                () ->
                    ran.flatMap(
                        result -> result.output().lines().reduce((earlier, later) -> later)))
            .orElse(Words.of(outcome.status()));
    return new Export.Check(
        shown ? Export.Result.GOOD : Export.Result.BAD,
        (shown ? "it shows the finding" : "it gives '" + Text.printable(instead) + "'")
            + " on a fresh "
            + vm.kernel().release()
            + standIns);
  }

  /** A script has four times this. A hang uses all of it, and waiting for an endless fsck most. */
  private Duration limit() {
    return vm.usualLimit().dividedBy(saved.kind() == Finding.Kind.HANG ? 3 : 1);
  }

  /** The files reach the guest on its test drive, which is far quicker than SSH. */
  private Workload workload(Map<String, byte[]> files) {
    int sector = VirtualDisk.SECTOR_BYTES;
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    StringBuilder unpack = new StringBuilder("mkdir -p /tmp/export/misc && cd /tmp/export/misc");
    files.forEach(
        (name, bytes) -> {
          int sectors = bytes.length / sector + 1;
          unpack.append(
              " && dd status=none if=$dev of=%s skip=%d count=%d && truncate -s %d %1$s"
                  .formatted(name, packed.size() / sector, sectors, bytes.length));
          packed.writeBytes(Arrays.copyOf(bytes, sectors * sector));
        });
    VirtualDisk disk = VirtualDisk.blank(packed.size() + (1L << 20) & -(1L << 16));
    disk.write(0, packed.toByteArray());
    String survey =
        "; type cc >/dev/null 2>&1 || echo '"
            + STAND_IN
            + "cc that copies a build of the host'"
            + (form == Form.STRESS2 ? "; echo '" + STAND_IN + "default.cfg'" : "")
            + (form == Form.ATF
                ? "; [ -x /usr/libexec/atf-sh ] || echo '" + STAND_IN + "atf-sh'"
                : "");
    return Workload.of(disk, "sh " + unpack + survey, "sh cd /tmp/export/misc && sh ./run");
  }

  private String script(GuestOs os) {
    String name = ScriptWriter.caseName(saved);
    return os.plainSettings()
        + """

        if ! type cc >/dev/null 2>&1; then
          echo 'cp /tmp/export/misc/built "$2" && chmod 755 "$2"' >cc; chmod 755 cc; PATH=$PATH:$PWD
        fi
        """
        + switch (form) {
          case C -> "cc -o repro repro.c && ./repro\n";
          case ATF ->
              "if [ -x /usr/libexec/atf-sh ]; then /usr/libexec/atf-sh ./repro.sh "
                  + name
                  + "; else sh ./atf ./repro.sh "
                  + name
                  + "; fi\n";
          case STRESS2 -> ". ../default.cfg; . ./repro.sh\n";
          case SH -> "sh ./repro.sh\n";
        };
  }
}
