package dev.baddir.internal.executor;

import static dev.baddir.internal.executor.Verb.once;
import static dev.baddir.internal.executor.Verb.withoutShell;
import static java.util.Map.entry;

import dev.baddir.internal.support.Shell;
import dev.baddir.workload.Operation;
import java.util.Map;

/** The steps that act once, on the file that they name. */
final class FileVerbs {
  static final Map<Operation, Verb> ALL =
      Map.ofEntries(
          entry(
              Operation.INSPECT,
              once("WITH_FILE(inspect(file));", s -> "df " + s.path() + " >/dev/null")),
          entry(
              Operation.HOLD,
              once(
                  "hold(open_named(path, O_RDONLY));",
                  s -> s.unless("-p", s.path()) + "command exec 9<" + s.path())),
          entry(Operation.HANDLE, withoutShell("open_by_handle();")),
          entry(Operation.CROWD, once("WITH_FILE(crowd(file));", Operands::crowd)),
          entry(
              Operation.CHOWN,
              once(
                  "WITH_FILE(TRY(SYS_fchown, file, number(argument), number(argument)));",
                  s ->
                      s.unless("-L", s.path())
                          + "chown "
                          + s.second()
                          + ":"
                          + s.second()
                          + " "
                          + s.path())),
          entry(
              Operation.CHMOD,
              once(
                  "WITH_FILE(TRY(SYS_fchmod, file, number_in(8, argument)));",
                  s -> s.unless("-L", s.path()) + "chmod " + s.second() + " " + s.path())),
          entry(
              Operation.TOUCH,
              once(
                  "TRY(SYS_utimensat, AT_FDCWD, path, 0, AT_NOFOLLOW);",
                  s -> "[ -e " + s.path() + " ] && touch -h " + s.path())),
          entry(
              Operation.MKNOD,
              once(
                  "TRY(SYS_mknodat, AT_FDCWD, path, DEVICE | 0666, 0xff);",
                  s -> "mknod " + s.path() + " c 0 255")),
          entry(
              Operation.CHFLAGS,
              once(
                  "ON_FREEBSD(WITH_FILE(TRY(SYS_fchflags, file, number_in(8, argument))));",
                  s -> "chflags " + s.second() + " " + s.path())),
          entry(
              Operation.WHITEOUT,
              withoutShell("ON_FREEBSD(TRY(SYS_mknodat, AT_FDCWD, path, WHITEOUT));")),
          entry(Operation.UNDELETE, withoutShell("ON_FREEBSD(TRY(SYS_undelete, path));")),
          entry(
              Operation.SET_ACL,
              once(
                  "ON_FREEBSD(WITH_FILE(for_each_kind_of_acl(file, SYS_acl_set, ACL_ACCESS, ACL_NFS4)));",
                  Operands::setAcl)),
          entry(
              Operation.GET_ACL,
              once(
                  "ON_FREEBSD(WITH_FILE(for_each_kind_of_acl(file, SYS_acl_get, ACL_ACCESS, ACL_NFS4)));",
                  s -> "getfacl " + s.path() + " >/dev/null")),
          entry(
              Operation.REMOVE_ACL,
              once(
                  "ON_FREEBSD(WITH_FILE(for_each_kind_of_acl(file, SYS_acl_delete, ACL_ACCESS, ACL_NFS4)));",
                  s -> "setfacl -b " + s.path())),
          entry(Operation.ADJUST, withoutShell("ON_FREEBSD(WITH_FILE(adjust(file)));")),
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
