package dev.baddir.export;

import dev.baddir.internal.executor.CProgram;
import dev.baddir.internal.executor.Commands;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.run.SavedFinding;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/** Writes rounds as a C program. The shell makes and attaches the images, and C takes the steps. */
final class CWriter {
  private static final String LOOP =
      """

      /* Threads need not meet at the first attempt, so it goes on for a minute and a half. */
      int main(void) {
        int result = 0;
        for (long end = seconds() + 90; result == 0 && seconds() < end; attempts++) result = attempt();
        return result;
      }
      """;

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
    String cleanUp = loops ? "shell(clean_up), close_gate();" : "shell(clean_up);";
    StringBuilder images = new StringBuilder();
    StringBuilder main =
        new StringBuilder(loops ? "static int attempt(void) {\n" : "int main(void) {\n");
    for (int i = 0; i < rounds.size(); i++) {
      ExportRound round = rounds.get(i);
      String script =
          "mkdir -p \"$work\" $mnt && rm -f \"$work/dev\" || exit\n{\n"
              + round.image().text()
              + "} || exit\n"
              + gate.orElseGet(() -> round.attach(attach));
      String name = "image_" + (i + 1);
      images.append(
          "static const char " + name + "[] =\n      " + CProgram.literal(script) + ";\n\n");
      String fails =
          gate.isEmpty()
              ? "prepare(" + name + ")"
              : "shell("
                  + name
                  + ") || open_gate() || prepare("
                  + CProgram.literal(round.attach("dev=/dev/repro"))
                  + ")";
      main.append(i == 0 ? "" : "  " + cleanUp + "\n");
      main.append("  if (" + fails + ") return finish(2, \"The image could not be made.\\n\");\n");
      main.append(statements.statements(round.exportSteps()));
    }
    main.append("  return finish(0, \"The fault did not show.\\n\");\n}\n");
    main.insert(0, statements.functions()).append(loops ? LOOP : "");
    String ending =
        """
        static const char clean_up[] = %s;

        static int finish(int result, const char *message) {
          become(0);
          hold(-1);
          %s
          shell("rm -rf \\"$work\\"");
          print(message);
          return result;
        }

        """
            .formatted(CProgram.literal(ExportRound.cleanUp(os)), cleanUp);
    return ExportHeader.of(saved).stream()
            .map(line -> (" * " + CProgram.remark(line)).stripTrailing() + "\n")
            .collect(Collectors.joining("", "/*\n", ""))
        + """
         * Build it with `cc -o repro repro.c`. It exits 1 if the fault shows without a crash, and 2 if
         * it cannot try. The steps are at the end.
         */
        #ifndef __x86_64__
        #error "This program makes the system calls of amd64."
        #endif
        #ifndef MOUNT_POINT
        #define MOUNT_POINT "/var/run/repro.mnt"
        #endif
        #pragma GCC diagnostic ignored "-Wmissing-field-initializers"
        #pragma GCC diagnostic ignored "-Wunused-function"
        #pragma GCC diagnostic ignored "-Wunused-parameter"
        #pragma GCC diagnostic ignored "-Wunused-value"
        #pragma GCC diagnostic ignored "-Wunused-variable"
        """
        + program.supportFor(ending + main)
        + "\n"
        + images
        + ending
        + main;
  }
}
