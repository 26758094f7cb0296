package dev.baddir.internal.executor;

import static dev.baddir.internal.executor.Verb.once;
import static java.util.Map.entry;

import dev.baddir.internal.Shell;
import dev.baddir.workload.Operation;
import java.util.Map;

/** The steps that act once, on the file that they name. */
final class FileVerbs {
  static final Map<Operation, Verb> ALL =
      Map.ofEntries(
          entry(
              Operation.CREATE,
              once(
                  "create(AT_FDCWD, path);",
                  s -> s.unless("-L", s.path()) + s.pattern() + " >" + s.path())),
          entry(
              Operation.VERIFY,
              once(
                  "WITH_FILE(pattern(file, 0, 1));",
                  s -> "(" + Commands.holds(s.path(), s.first(), s.second()) + ")")),
          entry(
              Operation.VERIFY_END,
              once(
                  "WITH_FILE(pattern(file, TRY(SYS_lseek, file, 0, SEEK_END) - number(argument), 1));",
                  s ->
                      "("
                          + Commands.prints("tail -c " + s.second() + " " + s.path(), s.pattern())
                          + ")")),
          entry(
              Operation.VERIFY_ATTRIBUTE,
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
                              + ";; esac)"))),
          entry(
              Operation.MKDIR,
              once("TRY(SYS_mkdirat, AT_FDCWD, path, 0777);", s -> "mkdir " + s.path())),
          entry(
              Operation.MKFIFO,
              once("TRY(SYS_mkfifoat, AT_FDCWD, path, FIFO | 0666);", s -> "mkfifo " + s.path())),
          entry(
              Operation.RENAME,
              once(
                  "TRY(SYS_renameat, AT_FDCWD, path, AT_FDCWD, argument);",
                  s -> s.userland().rename(s.path(), s.otherPath()))),
          entry(
              Operation.LINK,
              once(
                  "TRY(SYS_linkat, AT_FDCWD, path, AT_FDCWD, argument);",
                  s -> s.unless("-d", s.otherPath()) + s.userland().link(s.path(), s.otherPath()))),
          entry(
              Operation.SYMLINK,
              once(
                  "TRY(SYS_symlinkat, argument, AT_FDCWD, path);",
                  s ->
                      s.unless("-d", s.path())
                          + "ln -s -- "
                          + Shell.quote(s.second())
                          + " "
                          + s.path())),
          entry(
              Operation.FSYNC,
              once("WITH_FILE(TRY(SYS_fsync, file));", s -> s.userland().fsync(s.path()))));

  private FileVerbs() {}
}
