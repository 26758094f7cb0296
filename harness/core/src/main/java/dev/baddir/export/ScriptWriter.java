package dev.baddir.export;

import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.export.Export.Form;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.support.Shell;
import dev.baddir.internal.support.Templates;
import dev.baddir.run.SavedFinding;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * Writes rounds as a shell script of one of three kinds. Each kind has its own frame, which sets
 * {@code $work} and {@code $mnt} and defines {@code finish}.
 *
 * @param inC whether the steps are left to a C program, which the script holds and compiles
 */
record ScriptWriter(SavedFinding saved, List<ExportRound> rounds, Form form, boolean inC) {
  String write() {
    String own = ExportRound.cleanUp(os());
    Map<String, Object> values =
        Map.of(
            "saved",
            saved,
            "inC",
            inC,
            "header",
            ExportHeader.of(saved).stream()
                .map(line -> Shell.comment(line).stripTrailing() + "\n")
                .collect(Collectors.joining()),
            // The program has a folder of its own, and may be killed before it cleans up.
            "cleanUp",
            inC ? "(work=$work/repro.d; " + own + ")" : own,
            "name",
            caseName(saved),
            "description",
            Shell.quote(Text.printable(saved.title()).replaceAll("[$`\\\\\"]", "?")),
            "body",
            body().stripTrailing());
    return Templates.fill(Export.class, Words.of(form), values, text -> text);
  }

  static String caseName(SavedFinding saved) {
    String words = saved.title().toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9]+", "_");
    return ("no_" + words.substring(0, Math.min(words.length(), 48))).replaceAll("_+$", "");
  }

  private GuestOs os() {
    return rounds.get(0).translator().os();
  }

  /** stress2 says which memory disk a test may use, and the script leaves that in a file. */
  String program() {
    String image = ImageScript.IMAGE;
    return CWriter.write(
        saved,
        rounds,
        form == Form.STRESS2
            ? os().get("attach-as", image, "$(cat unit)")
            : os().get("attach", image));
  }

  private String body() {
    if (inC) {
      return """
          # No stock program makes quite these system calls.
          cat >"$work/%2$s.c" <<'END_OF_PROGRAM'
          %1$sEND_OF_PROGRAM
          %3$s -o "$work/%2$s" -Wall -Wextra -O1 -DMOUNT_POINT="\\"$mnt\\"" "$work/%2$s.c" || finish 2 "It does not compile."
          (cd "$work" && %4$s"./%2$s")
          finish $? "The program has ended."
          """
          .formatted(
              program(),
              form == Form.STRESS2 ? "$prog" : "repro",
              form == Form.STRESS2 ? "mycc" : "cc",
              form == Form.STRESS2 ? "echo $mdstart >unit && " : "");
    }
    return rounds.stream().map(this::commands).collect(Collectors.joining("clean_up\n\n"))
        + "finish 0 'The fault did not show.'\n";
  }

  private String commands(ExportRound round) {
    String attach = os().get("attach", ImageScript.IMAGE);
    String text =
        "{\n%s} &&\n%s ||\n  finish 2 'The image could not be made.'\n"
            .formatted(round.image().text(), round.attach(attach));
    if (form == Form.STRESS2) {
      text = text.replace(attach, os().get("attach-as", ImageScript.IMAGE, "$mdstart"));
    }
    return text
        + round.exportSteps().stream()
            .map(ScriptWriter::command)
            .collect(Collectors.joining("", "\n", "\n"));
  }

  private static String command(ExportStep exportStep) {
    Optional<String> finish =
        exportStep.onFailure().map(exit -> exit.status() + " " + Shell.quote(exit.message()));
    String command = exportStep.command();
    return Shell.comment(exportStep.remark())
        + (finish.isEmpty() ? command : "{ " + command + "; } || finish " + finish.get())
        + "\n";
  }
}
