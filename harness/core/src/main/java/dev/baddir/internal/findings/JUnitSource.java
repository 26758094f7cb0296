package dev.baddir.internal.findings;

import dev.baddir.disk.internal.Words;
import dev.baddir.run.Case;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import java.util.EnumSet;
import java.util.stream.Collectors;

/** Writes a finding as a test to paste. */
final class JUnitSource {

  private JUnitSource() {}

  static String of(SavedFinding finding, Case input) {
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
