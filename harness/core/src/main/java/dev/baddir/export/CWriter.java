package dev.baddir.export;

import dev.baddir.internal.executor.CProgram;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.run.SavedFinding;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/** Writes rounds as a C program. The shell makes and attaches the images, and C takes the steps. */
final class CWriter {
  private CWriter() {}

  static String write(SavedFinding saved, List<ExportRound> rounds) {
    GuestOs os = rounds.get(0).translator().os();
    CProgram program = new CProgram(os.executorTarget(), rounds.get(0).translator().driver());
    StringBuilder images = new StringBuilder();
    StringBuilder main = new StringBuilder("int main(void) {\n");
    for (int i = 0; i < rounds.size(); i++) {
      ExportRound round = rounds.get(i);
      String script =
          "mkdir -p \"$work\" $mnt && rm -f \"$work/dev\" || exit\n{\n"
              + round.image().text()
              + "} || exit\n"
              + round.attach(os.attach(ImageScript.IMAGE));
      String name = "image_" + (i + 1);
      images.append(
          "static const char " + name + "[] =\n      " + CProgram.literal(script) + ";\n\n");
      main.append(i == 0 ? "" : "  shell(clean_up);\n");
      main.append(
          "  if (prepare(" + name + ")) return finish(2, \"The image could not be made.\\n\");\n");
      round.exportSteps().forEach(exportStep -> main.append(statement(program, exportStep)));
    }
    main.append("  return finish(0, \"The fault did not show.\\n\");\n}\n");
    String ending =
        """
        static const char clean_up[] = %s;

        static int finish(int result, const char *message) {
          become(0);
          hold(-1);
          shell(clean_up);
          shell("rm -rf \\"$work\\"");
          print(message);
          return result;
        }

        """
            .formatted(CProgram.literal(ExportRound.cleanUp(os)));
    return ExportHeader.of(saved).stream()
            .map(line -> (" * " + CProgram.remark(line)).stripTrailing() + "\n")
            .collect(Collectors.joining("", "/*\n", ""))
        + """
         * Build it with `cc -o repro repro.c`. It exits 1 if the fault shows without a crash, and 2 if
         * it cannot try. The steps are in main, at the end.
         */
        #ifndef __x86_64__
        #error "This program makes the system calls of amd64."
        #endif
        #ifndef MOUNT_POINT
            #define MOUNT_POINT "/var/run/repro.mnt"
            #endif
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

  private static String statement(CProgram program, ExportStep exportStep) {
    String expression =
        exportStep
            .step()
            .flatMap(program::expression)
            .orElseGet(() -> "shell(" + CProgram.literal(exportStep.command()) + ")");
    if (exportStep.wrong().isPresent()) {
      expression += ", " + exportStep.wrong().get();
    }
    Optional<String> finish =
        exportStep
            .onFailure()
            .map(exit -> exit.status() + ", " + CProgram.literal(exit.message() + "\n"));
    return "  /* %s */\n  %s;\n"
        .formatted(
            CProgram.remark(exportStep.remark()),
            finish.isEmpty()
                ? expression
                : "if (" + expression + ") return finish(" + finish.get() + ")");
  }
}
