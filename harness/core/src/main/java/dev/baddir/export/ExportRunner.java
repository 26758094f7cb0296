package dev.baddir.export;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.HarnessException;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.export.Export.Form;
import dev.baddir.internal.executor.CProgram;
import dev.baddir.internal.executor.ExecutorProgram;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.internal.support.Shell;
import dev.baddir.internal.verdict.Attempts;
import dev.baddir.internal.verdict.Reproducer;
import dev.baddir.internal.verdict.Target;
import dev.baddir.internal.verdict.Tries;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * Runs an export on a fresh guest. Where the guest lacks the compiler or the runner that a form
 * expects, a stand-in takes its place, and the result says so.
 */
record ExportRunner(Vm vm, SavedFinding saved, Form form) {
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
    try {
      program.ifPresent(
          source ->
              files.put(
                  "built", ExecutorProgram.build(os.executorTarget(), source + CProgram.ENTRY)));
    } catch (HarnessException e) {
      files.put(
          "built",
          ("echo " + Shell.quote(String.valueOf(e.getMessage())))
              .getBytes(UTF_8)); // Only a guest that has no compiler either gets to say this.
    }
    // A script has four times its limit. A hang uses all of that, and an endless fsck most.
    TimeLimit limit = saved.kind() == Finding.Kind.HANG ? TimeLimit.FULL : TimeLimit.EXPORT;
    Case input = Case.of(Round.of(workload(files), Round.AS_GIVEN));
    Attempts attempts = Reproducer.on(vm).run(input, this::shownIn, limit, Tries.toSee(saved));
    return checkOf(attempts, program.isPresent());
  }

  /** The console shows a kernel's fault. For any other, the file itself says so, and exits 1. */
  private Optional<Finding> shownIn(Outcome outcome) {
    if (saved.kind().isOfTheKernel()) {
      return Target.any(saved::recursAs).in(outcome);
    }
    return runOf(outcome)
        .filter(result -> result.status() == 1 && result.output().contains("FAULT: "))
        .map(result -> saved.finding());
  }

  /** The first step unpacks the files, and the second runs them. */
  private static Optional<StepResult> runOf(Outcome outcome) {
    return outcome.steps().stream().skip(1).findFirst();
  }

  private Export.Check checkOf(Attempts attempts, boolean compiles) {
    Outcome last = attempts.outcomes().get(attempts.count() - 1);
    String standIns =
        last.steps().stream()
            .flatMap(result -> result.output().lines())
            .filter(line -> line.startsWith(STAND_IN) && (compiles || !line.contains("cc")))
            .map(line -> ", with a " + line)
            .collect(Collectors.joining());
    Optional<String> lastLine =
        runOf(last).flatMap(run -> run.output().lines().reduce((earlier, later) -> later));
    String instead =
        last.finding().map(Finding::title).orElse(lastLine.orElse(Words.of(last.status())));
    boolean shown = attempts.reproduced() > 0;
    return new Export.Check(
        shown ? Export.Result.GOOD : Export.Result.BAD,
        (shown ? "it shows the finding" : "it gives '" + Text.printable(instead) + "'")
            + " on a fresh "
            + vm.kernel().release()
            + standIns,
        attempts.inWords());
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
    return os.get("plain-settings")
        + """

        if ! type cc >/dev/null 2>&1; then
          echo 'cp /tmp/export/misc/built "$2" && chmod 755 "$2"' >cc; chmod 755 cc; PATH=$PATH:$PWD
        fi
        """
        + switch (form) {
          case C -> "cc -o repro repro.c && ./repro\n";
          case ATF ->
              "if [ -x /usr/libexec/atf-sh ]; then /usr/libexec/atf-sh ./repro.sh %1$s; else sh ./atf ./repro.sh %1$s; fi\n"
                  .formatted(ScriptWriter.caseName(saved));
          case STRESS2 -> ". ../default.cfg; . ./repro.sh\n";
          case SH -> "sh ./repro.sh\n";
        };
  }
}
