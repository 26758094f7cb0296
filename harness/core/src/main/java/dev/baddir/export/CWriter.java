package dev.baddir.export;

import dev.baddir.internal.executor.CProgram;
import dev.baddir.internal.executor.Commands;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.support.Templates;
import dev.baddir.run.SavedFinding;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** Writes rounds as a C program. The shell makes and attaches the images, and C takes the steps. */
final class CWriter {
  /**
   * A round, in C.
   *
   * @param gated what attaches its image where the program itself serves that; else empty
   */
  private record Part(String image, String gated, String statements) {}

  private CWriter() {}

  /**
   * @param attach the command that makes a device of the image
   */
  static String write(SavedFinding saved, List<ExportRound> rounds, String attach) {
    GuestOs os = rounds.get(0).translator().os();
    boolean loops = rounds.stream().anyMatch(round -> round.translator().hasThreads());
    CProgram program =
        new CProgram(
            os.executorTarget(), new Commands(rounds.get(0).translator().profile()), loops);
    CStatements statements = new CStatements(program);
    Optional<String> gate = loops ? os.find("load-gate") : Optional.empty();
    List<Part> parts = new ArrayList<>();
    for (ExportRound round : rounds) {
      String script =
          "mkdir -p \"$work\" $mnt && rm -f \"$work/dev\" || exit\n{\n%s} || exit\n%s"
              .formatted(round.image().text(), gate.orElseGet(() -> round.attach(attach)));
      String gated = gate.isEmpty() ? "" : CProgram.literal(round.attach("dev=/dev/repro"));
      parts.add(
          new Part(CProgram.literal(script), gated, statements.statements(round.exportSteps())));
    }
    String cleanUp = CProgram.literal(ExportRound.cleanUp(os));
    String main =
        fill(
            "main",
            Map.of(
                "rounds",
                parts,
                "loops",
                loops,
                "cleanUp",
                cleanUp,
                "functions",
                statements.functions()));
    String header =
        ExportHeader.of(saved).stream()
            .map(line -> (" * " + CProgram.remark(line)).stripTrailing() + "\n")
            .collect(Collectors.joining());
    return fill(
        "program",
        Map.of(
            "rounds",
            parts,
            "header",
            header,
            "support",
            program.supportFor(main),
            "main",
            main.stripTrailing()));
  }

  private static String fill(String template, Map<String, Object> values) {
    return Templates.fill(CWriter.class, template, values, text -> text);
  }
}
