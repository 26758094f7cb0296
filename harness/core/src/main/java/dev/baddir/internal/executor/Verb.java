package dev.baddir.internal.executor;

import dev.baddir.internal.Shell;
import dev.baddir.workload.Operation;
import java.util.List;
import java.util.function.Function;

/**
 * All that an operation does: where it applies, its system calls, and its shell command. Its text
 * form is its name, and its wire form is {@link #opcode}.
 *
 * @param reach flags of executor.c that say what is visited; none for a step that acts once
 * @param calls C, which may use {@code path} and {@code argument}, and when visiting {@code file},
 *     {@code type}, {@code size}, {@code parent}, {@code name} and {@code depth}; empty if the
 *     executor runs the shell command
 */
record Verb(String reach, String calls, Function<Operands, String> shell) {
  private static final String EVERY_FILE = "FILES | DIRECTORIES";
  private static final String FILES_TO_WRITE = "FILES | WRITES";

  /** Letters, so that no step is taken for one of the executor's own instructions. */
  static char opcode(Operation operation) {
    return (char) ('A' + operation.ordinal());
  }

  private static Verb once(String calls, Function<Operands, String> shell) {
    return new Verb("0", calls, shell);
  }

  static Verb of(Operation operation) {
    return switch (operation) {
      case MOUNT -> once("mount();", s -> s.driver().mount(s.first()));
      case UMOUNT -> once("become(0); TRY(SYS_unmount, \"/mnt\");", s -> "umount $mnt");
      case LIST -> new Verb("LINKS", ";", Operands::list);
      case READ ->
          new Verb(
              "FILES | LINKS",
              "read_ends(file, size);",
              s ->
                  s.list()
                      + "; "
                      + s.each("l", "test -e \"$f\" || :")
                      + "; "
                      + s.forEach("f", "head -c 262144 {} + -exec tail -c 1")
                      + " >/dev/null");
      case PROBE ->
          new Verb(
              "DIRECTORIES",
              "probe(file);",
              s -> s.each("d", "test -e \"$f/missing\" || :", "test -e \"$f/..\""));
      case ADD ->
          new Verb(
              "DIRECTORIES",
              "create(file, \"new-file\"); TRY(SYS_mkdirat, file, \"new-directory\", 0777);",
              s -> s.each("d", s.pattern() + " >\"$f/new-file\"", "mkdir \"$f/new-directory\""));
      case APPEND ->
          new Verb(
              FILES_TO_WRITE,
              "pattern(file, size, 0);",
              s -> s.each("f", s.pattern() + " >>\"$f\""));
      case OVERWRITE ->
          new Verb(
              FILES_TO_WRITE, "pattern(file, 0, 0);", s -> s.each("f", s.pattern() + " 1<>\"$f\""));
      case TRUNCATE ->
          new Verb(
              FILES_TO_WRITE,
              "TRY(SYS_ftruncate, file, number(argument));",
              s -> s.forEach("f", "truncate -s " + s.second()));
      case RENAME_ALL ->
          new Verb(
              "NAMES",
              "if (depth > 0 && length(name) < 255) TRY(SYS_renameat, parent, name, parent, join(data, name, \"~\"));",
              Operands::renameAll);
      case REMOVE ->
          new Verb(
              "NAMES",
              "if (depth > 0 || path[sizeof \"/mnt\"]) TRY(SYS_unlinkat, parent, name, type == DIRECTORY ? AT_REMOVEDIR : 0);",
              s ->
                  s.first().equals("/")
                      ? "rm -rf $mnt/* $mnt/.[!.]* $mnt/..?*"
                      : "rm -r " + s.path() + " </dev/null");
      case SHARE ->
          new Verb(
              EVERY_FILE,
              "TRY(SYS_fchmod, file, type == DIRECTORY ? 0777 : 0666);",
              s -> s.forEach("d", "chmod 777") + " && " + s.forEach("f", "chmod 666"));
      case GET_ATTRIBUTES ->
          new Verb(
              EVERY_FILE, "get_attributes(file);", s -> s.eachFile(s.userland().getAttributes()));
      case SET_ATTRIBUTE ->
          new Verb(
              EVERY_FILE,
              "set_attribute(file);",
              s -> s.withValue(s.eachFile(s.userland().setAttribute())));
      case REMOVE_ATTRIBUTE ->
          new Verb(
              EVERY_FILE,
              "call(SYS_removexattr, file, COLOUR);",
              s -> s.eachFile(s.userland().removeAttribute()));
      case CREATE ->
          once(
              "create(AT_FDCWD, path);",
              s -> s.unless("-L", s.path()) + s.pattern() + " >" + s.path());
      case VERIFY ->
          once(
              "WITH_FILE(pattern(file, 0, 1));",
              s -> "(" + Commands.holds(s.path(), s.first(), s.second()) + ")");
      case VERIFY_END ->
          once(
              "WITH_FILE(pattern(file, TRY(SYS_lseek, file, 0, SEEK_END) - number(argument), 1));",
              s ->
                  "("
                      + Commands.prints("tail -c " + s.second() + " " + s.path(), s.pattern())
                      + ")");
      case VERIFY_ATTRIBUTE ->
          once(
              "WITH_FILE(verify_attribute(file));",
              s ->
                  s.withValue(
                      "(f="
                          + s.path()
                          + "; found=$("
                          + s.userland().printAttribute()
                          + ") || exit 1; case $found in \"$value\"*) ;; *) exit "
                          + Commands.WRONG_DATA
                          + ";; esac)"));
      case MKDIR -> once("TRY(SYS_mkdirat, AT_FDCWD, path, 0777);", s -> "mkdir " + s.path());
      case MKFIFO ->
          once("TRY(SYS_mkfifoat, AT_FDCWD, path, FIFO | 0666);", s -> "mkfifo " + s.path());
      case RENAME ->
          once(
              "TRY(SYS_renameat, AT_FDCWD, path, AT_FDCWD, argument);",
              s -> s.userland().rename(s.path(), s.otherPath()));
      case LINK ->
          once(
              "TRY(SYS_linkat, AT_FDCWD, path, AT_FDCWD, argument);",
              s -> s.unless("-d", s.otherPath()) + s.userland().link(s.path(), s.otherPath()));
      case SYMLINK ->
          once(
              "TRY(SYS_symlinkat, argument, AT_FDCWD, path);",
              s ->
                  s.unless("-d", s.path())
                      + "ln -s -- "
                      + Shell.quote(s.second())
                      + " "
                      + s.path());
      case FSYNC -> once("WITH_FILE(TRY(SYS_fsync, file));", s -> s.userland().fsync(s.path()));
      case SYNC -> once("call(SYS_sync);", s -> "sync");
      case SNAPSHOT ->
          once(
              "snapshot();",
              s ->
                  s.driver().hasSnapshots()
                      ? "mount -u -o snapshot " + s.path() + " $mnt"
                      : "echo 'this guest takes no snapshots'; false");
      case UNPRIVILEGED -> once("become(NOBODY);", s -> ":");
      case MARK -> once(";", s -> ":");
      case REPAIR -> once("", Operands::repair);
      case FSCK ->
          once(
              "",
              s ->
                  s.driver().checker()
                      + " "
                      + Shell.words(List.of(s.first().split("\\s+")))
                      + " $dev");
      case SH -> once("", s -> "(export dev mnt; eval " + Shell.quote(s.first()) + ")");
    };
  }

  /** The part of the executor's source that knows the operations. */
  static String header() {
    StringBuilder opcodes = new StringBuilder();
    StringBuilder reaches = new StringBuilder();
    StringBuilder cases = new StringBuilder();
    for (Operation operation : Operation.values()) {
      opcodes.append(" OP_" + operation + " = " + (int) opcode(operation) + ",");
      reaches.append(" [OP_" + operation + "] = " + of(operation).reach + ",");
      cases.append(" case OP_" + operation + ": " + of(operation).calls + " break;");
    }
    return "#define OPCODES"
        + opcodes
        + "\n#define REACHES"
        + reaches
        + "\n#define CASES"
        + cases
        + "\n";
  }
}
