package dev.baddir.run;

import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.internal.executor.Commands;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.support.Shell;
import dev.baddir.triage.Finding;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/** The files in a finding's folder that are for people. */
final class FindingTexts {

  private FindingTexts() {}

  /** A script that needs only the base system of the guest's kind. */
  static String script(SavedFinding finding, Case input) {
    GuestOs os = GuestOs.of(finding.kernel().system());
    Optional<String> note = exportNote(input);
    StringBuilder script =
        new StringBuilder("#!/bin/sh\n")
            .append(Shell.comment(Words.of(finding.kind()) + ": " + finding.title()))
            .append(Shell.comment("Seen on " + finding.kernel()))
            .append(
                Shell.comment("Run as root on a " + os.name() + " machine that may be crashed."))
            .append(note.map(Shell::comment).orElse(""))
            .append("cd \"$(dirname \"$0\")\" || exit 2\n")
            .append(
                "work=$(mktemp -d /tmp/baddir.XXXXXX) && chmod 755 $work && mkdir $work/mnt || exit 2\nmnt=$work/mnt\n");
    for (int i = 0; i < input.rounds().size(); i++) {
      Round round = input.rounds().get(i);
      script.append('\n').append(Shell.comment(round.change()));
      commands(round, SavedFinding.imageName(i), os).forEach(line -> script.append(line + "\n"));
    }
    String advice =
        note.orElse("These programs add system calls of their own. `baddir repro` makes none.");
    script.append("\nrm $work/image; rmdir $mnt $work\necho 'The kernel survived.'\n");
    return script + "echo " + Shell.quote(advice) + "\n";
  }

  private static List<String> commands(Round round, String image, GuestOs os) {
    List<String> lines = new ArrayList<>();
    lines.add("gzip -dc " + image + " >$work/image || exit 2");
    lines.add(os.attach("$work/image") + " || exit 2");
    lines.add("sync");
    Commands shell = os.commands(FileSystemType.of(round.image()));
    List<String> commands = shell.of(round.steps());
    for (int i = 0; i < commands.size(); i++) {
      lines.add(commands.get(i) + onFailure(round, round.steps().get(i), os.detach()));
    }
    List<Operation> done = round.steps().stream().map(Step::operation).toList();
    if (done.lastIndexOf(Operation.MOUNT)
        > Math.max(done.lastIndexOf(Operation.UMOUNT), done.lastIndexOf(Operation.FORCE_UMOUNT))) {
      lines.add("umount $mnt");
    }
    if (round.demands().contains(Demand.SAFE_IMAGE) || round.demands().contains(Demand.RECOVERS)) {
      lines.add("echo 'The fault is on the disk. This is what fsck makes of it:'");
      lines.add(shell.of(Step.of(Operation.FSCK, "-fn")));
    }
    lines.add(os.detach());
    return lines;
  }

  /** Says where to turn if the script has to leave a step out. */
  private static Optional<String> exportNote(Case input) {
    return input.rounds().stream()
        .flatMap(round -> round.steps().stream())
        .filter(step -> !Commands.hasCommand(step))
        .findFirst()
        .map(
            step ->
                "No stock program can take the step "
                    + Words.of(step.operation())
                    + ". `baddir export . --as sh` writes a script that does.");
  }

  private static String onFailure(Round round, Step step, String detach) {
    String wrong = " || echo 'A file does not hold what was written to it.'";
    if (step.operation().isGate()) {
      return " || { " + detach + "; exit 2; }";
    }
    if (step.operation() == Operation.VERIFY) {
      return wrong;
    }
    return step.operation() == Operation.SH && !round.demands().isEmpty()
        ? "; [ $? != " + Commands.WRONG_DATA + " ]" + wrong
        : "";
  }

  static String junitTest(SavedFinding finding, Case input) {
    StringBuilder body = new StringBuilder();
    for (int i = 0; i < finding.workloads().size(); i++) {
      body.append("    Outcome outcome" + (i == 0 ? "" : i + 1) + " =\n");
      body.append("        vm.run(Workload.of(VirtualDisk.open(folder.resolve(");
      body.append(literal(SavedFinding.imageName(i)) + "))");
      finding.workloads().get(i).forEach(step -> body.append(",\n            " + literal(step)));
      body.append(input.rounds().get(i).throughMd() ? ").throughMd(true));\n" : "));\n");
    }
    int last = finding.workloads().size();
    return """
        import static org.junit.jupiter.api.Assertions.assertEquals;

        import dev.baddir.disk.VirtualDisk;
        import dev.baddir.junit.QemuTest;
        import dev.baddir.run.SavedFinding;
        import dev.baddir.vm.Outcome;
        import dev.baddir.vm.Vm;
        import dev.baddir.workload.Workload;
        import java.nio.file.Path;
        import java.util.List;
        import org.junit.jupiter.api.DisplayName;
        import org.junit.jupiter.api.Test;

        @QemuTest(guest = "%s")
        class FindingIT {
          @Test
          @DisplayName(%s)
          void isFixed(Vm vm) {
            Path folder = Path.of("src/test/resources/findings", %s); // Copy the finding there.
        %s    assertEquals(List.of(), outcome%s.findings());
          }
        }
        """
        .formatted(
            Words.of(finding.kernel().system()),
            literal(finding.title()),
            literal(finding.folder().getFileName().toString()),
            needsItsDemands(finding)
                ? "    Outcome outcome = SavedFinding.open(folder).load().reproduce(vm);\n"
                : body,
            last == 1 || needsItsDemands(finding) ? "" : last)
        .replace(
            needsItsDemands(finding)
                ? "import dev.baddir.workload.Workload;\n"
                : "import dev.baddir.run.SavedFinding;\n",
            "");
  }

  /** A plain workload does not notice what only a look at the disk can show. */
  private static boolean needsItsDemands(SavedFinding finding) {
    return EnumSet.range(Finding.Kind.LOST_DATA, Finding.Kind.CHECKER_MISS)
        .contains(finding.kind());
  }

  private static String literal(String text) {
    return text.chars()
        .mapToObj(
            c ->
                c == '"' || c == '\\'
                    ? "\\" + (char) c
                    : c < ' '
                        ? String.format("\\%03o", c)
                        : c > '~' ? String.format("\\u%04x", c) : String.valueOf((char) c))
        .collect(Collectors.joining("", "\"", "\""));
  }
}
