package dev.baddir.internal.executor;

import dev.baddir.internal.support.Shell;
import dev.baddir.workload.Step;
import java.util.Arrays;
import java.util.stream.Collectors;
import java.util.stream.LongStream;

/** A step's arguments, and the phrases from which its shell command is made. */
record Operands(Step step, Userland userland, Driver driver) {
  /** The size of the executor's buffer. */
  private static final int MAX_ATTRIBUTE_BYTES = 64 << 10;

  private static final int MAX_CROWD = 4096;
  private static final int MAX_ACL_USERS = 250;
  private static final int NOBODY = 65534;

  /** Three runs of fsck share one step's output, and each gives its verdict last. See checker.c. */
  private static final String PRINT_BOTH_ENDS =
      "if [ ${#out} -le 20000 ]; then printf '%s\\n' \"$out\"; else printf %s \"$out\" | head -c 14000; printf '\\n** Lines are left out here\\n'; printf '%s\\n' \"$out\" | tail -c 6000 | tail -n +2; fi";

  String first() {
    return step.argument(0);
  }

  String second() {
    return step.argument(1);
  }

  String path() {
    return "$mnt" + Shell.quote(first());
  }

  String otherPath() {
    return "$mnt" + Shell.quote(second());
  }

  String list() {
    return "ls -lR " + path() + " >/dev/null";
  }

  /** Prints what {@code create} writes. Only the last program of a pipe can make it fail. */
  String pattern() {
    // FreeBSD's head refuses a count of 0.
    return second().equals("0")
        ? ":"
        : "type yes >/dev/null && yes " + Shell.quote(first()) + " | head -c " + second();
  }

  /** Runs a command with an attribute's contents in {@code $value}. */
  String withValue(String command) {
    return "value=$(printf %"
        + Math.min(MAX_ATTRIBUTE_BYTES, Long.parseLong(second()))
        + "s '' | tr ' ' x) && export value && "
        + command;
  }

  /** Stops a program from doing what the system call would refuse, such as entering a directory. */
  String unless(String test, String file) {
    return "[ ! " + test + " " + file + " ] && ";
  }

  /** Gives a program everything of a type, as find(1) names it. */
  String forEach(String type, String program) {
    return "find " + path() + " -type " + type + " -exec " + program + " {} +";
  }

  /** Not with -depth: find would then pass over a directory that it cannot read to its end. */
  String each(String type, String... commands) {
    return forEach(type, loop(commands));
  }

  String eachFile(String command) {
    return "find "
        + path()
        + " \\( -type f -o -type d \\) -exec "
        + loop(command)
        + " {} + >/dev/null";
  }

  /**
   * Runs commands with each name in {@code $f}. It goes on after a failure, and fails in the end.
   */
  private static String loop(String... commands) {
    String body =
        Arrays.stream(commands)
            .map(command -> "{ " + command + "; } || s=$?; ")
            .collect(Collectors.joining());
    return "sh -c " + Shell.quote("s=0; for f; do " + body + "done; exit $s") + " sh";
  }

  /** What has been renamed once is left alone. */
  String renameAll() {
    return "if [ -d "
        + path()
        + " ] && [ ! -L "
        + path()
        + " ]; then (cd "
        + path()
        + " && find . -mindepth 1 -depth ! -path '*~' ! -path '*~/*' -exec "
        + loop("n=${f##*/}; [ ${#n} -ge 255 ] || { " + userland.rename("\"$f\"", "\"$f~\"") + "; }")
        + " {} +); else "
        + list()
        + "; fi";
  }

  String crowd() {
    return "(n=10000; while [ $n -lt "
        + (10_000 + Math.min(MAX_CROWD, Long.parseLong(second())))
        + " ]; do : >>"
        + path()
        + "/crowd-${n#1} || exit; n=$((n + 1)); done)";
  }

  /** The second form is that of NFSv4. */
  String setAcl() {
    String users =
        LongStream.range(0, Math.max(1, Math.min(MAX_ACL_USERS, Long.parseLong(second()))))
            .mapToObj(n -> "u:" + (NOBODY - n) + ":rwx")
            .collect(Collectors.joining(","));
    return "{ setfacl -m u::rwx,g::rwx,o::rwx,"
        + users
        + " "
        + path()
        + " 2>/dev/null || setfacl -m "
        + users.replace("rwx", "rwx::allow")
        + " "
        + path()
        + "; }";
  }

  String repair() {
    return driver
        .repairer()
        .map(
            repairer ->
                "(ulimit -c 0; newline='\n'; out=; for pass in 1 2 3; do [ $pass = 1 ] || echo \"** fsck ended with $status, and runs again\"; last=$out; out=$("
                    + repairer
                    + " $dev 2>&1); status=$?; "
                    + PRINT_BOTH_ENDS
                    + "; [ $status -lt 127 ] || exit $status; "
                    + (driver.judgesByOutput()
                        ? "case $out in *\"$newline\"[A-Z]*|*RERUN*) ;; *) exit $status;; esac"
                        : "[ $status = 0 ] && exit 0")
                    + "; done; case $out in *MODIFIED*) [ \"$out\" = \"$last\" ] && exit "
                    + Commands.FSCK_LOOPS
                    + ";; esac; exit "
                    + Commands.FSCK_GAVE_UP
                    + ")")
        .orElse(
            "(echo 'this guest cannot repair this file system'; exit "
                + Commands.FSCK_GAVE_UP
                + ")");
  }
}
