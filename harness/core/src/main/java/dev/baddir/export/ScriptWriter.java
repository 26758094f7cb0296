package dev.baddir.export;

import dev.baddir.disk.internal.Text;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.support.Shell;
import dev.baddir.run.SavedFinding;
import java.util.List;
import java.util.Locale;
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
    String header =
        ExportHeader.of(saved).stream()
            .map(line -> Shell.comment(line).stripTrailing() + "\n")
            .collect(Collectors.joining());
    String own = ExportRound.cleanUp(os());
    // The program has a folder of its own, and may be killed before it cleans up.
    String cleanUp = inC ? "(work=$work/repro.d; " + own + ")" : own;
    return switch (form) {
      case STRESS2 ->
          """
          #!/bin/sh

          #
          # SPDX-License-Identifier: BSD-2-Clause
          #

          %s
          [ "$(id -u)" -ne 0 ] && echo "Must be root!" && exit 1

          . ../default.cfg

          prog=$(basename "$0" .sh)
          work=/tmp/$prog.d
          mnt=$mntpoint
          clean_up() { %s; }
          finish() { clean_up; rm -rf "$work"; [ $1 -eq 0 ] || echo "$2"; exit $1; }

          mount | grep -q "on $mntpoint " && umount -f $mntpoint
          [ -c /dev/md$mdstart ] && mdconfig -d -u $mdstart
          rm -rf "$work"
          mkdir -p "$work" $mnt || exit 2

          %s"""
              .formatted(header, cleanUp, body());
      case ATF ->
          """
          #! /usr/libexec/atf-sh

          %1$s
          clean_up() { %2$s; }

          finish() {
          	case $1 in
          	0) atf_pass ;;
          	1) atf_fail "$2" ;;
          	*) atf_fail "The test could not be done. $2" ;;
          	esac
          }

          atf_test_case %3$s cleanup
          %3$s_head() {
          	atf_set descr %4$s
          	atf_set require.user root%6$s
          }
          %3$s_body() {
          work=$PWD/work
          mnt=$PWD/mnt
          mkdir -p "$work" $mnt || finish 2 "There is no room."

          %5$s}
          %3$s_cleanup() {
          	work=$PWD/work
          	mnt=$PWD/mnt
          	clean_up
          }

          atf_init_test_cases() {
          	atf_add_test_case %3$s
          }
          """
              .formatted(
                  header,
                  cleanUp,
                  caseName(saved),
                  Shell.quote(Text.printable(saved.title()).replaceAll("[$`\\\\\"]", "?")),
                  body(),
                  (inC ? "\n\tatf_set require.progs cc" : "")
                      + (saved.kind().isOfTheKernel()
                          ? "\n\tatf_set require.config allow_kernel_crash"
                          : ""));
      default ->
          """
          #!/bin/sh
          %s# It exits 1 if the fault shows without a crash, and 2 if it cannot try.

          work=$(mktemp -d /tmp/repro.XXXXXX) && chmod 755 "$work" && mkdir "$work/mnt" || exit 2
          mnt=$work/mnt
          clean_up() { %s; }
          finish() { clean_up; rmdir $mnt && rm -rf "$work"; echo "$2"; exit $1; }

          %s"""
              .formatted(header, cleanUp, body());
    };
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
