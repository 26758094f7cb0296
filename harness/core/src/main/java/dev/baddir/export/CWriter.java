package dev.baddir.export;

import dev.baddir.disk.internal.Text;
import dev.baddir.internal.executor.CProgram;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.run.SavedFinding;
import java.util.List;
import java.util.stream.Collectors;

/** Writes scenes as a C program. The shell makes and attaches the images, and C takes the steps. */
final class CWriter {
  private CWriter() {}

  static String write(SavedFinding saved, List<Scene> scenes) {
    GuestOs os = scenes.get(0).plot().os();
    CProgram program = new CProgram(os.executorTarget(), scenes.get(0).plot().driver());
    StringBuilder images = new StringBuilder();
    StringBuilder main = new StringBuilder("int main(void) {\n");
    for (int i = 0; i < scenes.size(); i++) {
      Scene scene = scenes.get(i);
      String script =
          "mkdir -p \"$work\" $mnt && rm -f \"$work/dev\" || exit\n{\n"
              + scene.image().text()
              + "} || exit\n"
              + scene.attach(os.attach(ImageScript.IMAGE));
      images.append(
          "static const char image_"
              + (i + 1)
              + "[] =\n      "
              + CProgram.literal(script)
              + ";\n\n");
      main.append(i == 0 ? "" : "  shell(clean_up);\n")
          .append(
              "  if (prepare(image_"
                  + (i + 1)
                  + ")) return finish(2, \"The image could not be made.\\n\");\n");
      scene.acts().forEach(act -> main.append(statement(program, act)));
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
            .formatted(CProgram.literal(Scene.cleanUp(os)));
    return Preface.of(saved).stream()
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

  private static String statement(CProgram program, Act act) {
    String expression =
        act.step()
            .flatMap(program::expression)
            .orElseGet(() -> "shell(" + CProgram.literal(act.command()) + ")");
    String ending =
        switch (act.failure()) {
          case NOTHING -> "";
          case REFUSED -> "0, \"The damage was refused.\\n\"";
          case BROKEN ->
              "2, " + CProgram.literal("Could not do this: " + Text.printable(act.remark()) + "\n");
          case FAULT -> "1, " + CProgram.literal("FAULT: " + Text.printable(act.remark()) + "\n");
        };
    return "  /* "
        + CProgram.remark(act.remark())
        + " */\n  "
        + (ending.isEmpty() ? expression : "if (" + expression + ") return finish(" + ending + ")")
        + ";\n";
  }
}
