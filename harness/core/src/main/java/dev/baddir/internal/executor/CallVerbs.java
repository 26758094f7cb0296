package dev.baddir.internal.executor;

import static dev.baddir.internal.executor.Verb.once;
import static dev.baddir.internal.executor.Verb.withoutShell;
import static java.util.Map.entry;

import dev.baddir.workload.Operation;
import java.math.BigDecimal;
import java.util.Map;

/** The steps that are one call each. No stock program keeps descriptors or gives their answers. */
final class CallVerbs {
  static final Map<Operation, Verb> ALL =
      Map.ofEntries(
          entry(Operation.OPEN, withoutShell("open_descriptor();")),
          entry(Operation.CLOSE, withoutShell("note(close_descriptor(number(path)));")),
          entry(Operation.PWRITE, withoutShell("write_descriptor();")),
          entry(Operation.PREAD, withoutShell("read_descriptor();")),
          entry(
              Operation.FTRUNCATE,
              withoutShell("TRY(SYS_ftruncate, descriptor(), number(argument));")),
          entry(Operation.FPUNCH, withoutShell("punch(descriptor());")),
          entry(Operation.FALLOCATE, withoutShell("allocate_range();")),
          entry(Operation.SYNC_FILE, withoutShell("TRY(SYS_fsync, descriptor());")),
          entry(Operation.SYNC_DATA, withoutShell("TRY(SYS_fdatasync, descriptor());")),
          entry(Operation.SEEK_DATA, withoutShell("seek_descriptor(SEEK_DATA);")),
          entry(Operation.SEEK_HOLE, withoutShell("seek_descriptor(SEEK_HOLE);")),
          entry(Operation.MAP_WRITE, withoutShell("write_mapped();")),
          entry(Operation.MAP_SYNC, withoutShell("sync_mapping();")),
          entry(
              Operation.FSTAT,
              withoutShell("answer_with_status(TRY(SYS_fstat, descriptor(), known));")),
          entry(
              Operation.STAT,
              withoutShell(
                  "answer_with_status(TRY(SYS_fstatat, AT_FDCWD, path, known, AT_NOFOLLOW));")),
          entry(
              Operation.READDIR,
              withoutShell("WITH(O_RDONLY | O_DIRECTORY, read_directory(file));")),
          entry(Operation.READLINK, withoutShell("read_link();")),
          entry(
              Operation.UNLINK,
              once("TRY(SYS_unlinkat, AT_FDCWD, path, 0);", s -> "rm " + s.path() + " </dev/null")),
          entry(
              Operation.RMDIR,
              once("TRY(SYS_unlinkat, AT_FDCWD, path, AT_REMOVEDIR);", s -> "rmdir " + s.path())),
          entry(Operation.MKSOCKET, withoutShell("make_socket();")),
          entry(
              Operation.SETXATTR,
              withoutShell(
                  "stamped(number(extra), 0); WITH_FILE(TRY(SYS_setxattr, file, ATTRIBUTE, words, number(extra)));")),
          entry(Operation.GETXATTR, withoutShell("WITH_FILE(get_named_attribute(file));")),
          entry(Operation.LISTXATTR, withoutShell("WITH_FILE(list_attributes(file));")),
          entry(
              Operation.REMOVEXATTR,
              withoutShell("WITH_FILE(TRY(SYS_removexattr, file, ATTRIBUTE));")),
          entry(
              Operation.WAIT,
              once(
                  "wait_millis();",
                  s -> "sleep " + BigDecimal.valueOf(s.step().number(0), 3).toPlainString())),
          entry(
              Operation.SET_DEFAULT_ACL,
              withoutShell(
                  "ON_FREEBSD(WITH_FILE(for_each_kind_of_acl(file, SYS_acl_set, ACL_DEFAULT, ACL_DEFAULT)));")),
          entry(
              Operation.MOUNT_SNAPSHOT,
              once(
                  "",
                  s ->
                      "(taste=$(sysctl -n kern.geom.notaste) || exit; sysctl kern.geom.notaste=0 >/dev/null;"
                          + " unit=$(mdconfig -a -t vnode -o readonly -f "
                          + s.path()
                          + "); sysctl kern.geom.notaste=$taste >/dev/null; [ -n \"$unit\" ] || exit; view=$(mktemp -d); mount -t ufs -o ro /dev/$unit $view"
                          + " && { find $view -type f -size -1024 -exec cksum {} + >/dev/null; umount $view; }; status=$?; mdconfig -d -u $unit; rmdir $view; exit $status)")),
          entry(
              Operation.GROW, once("", s -> "growfs -y -s " + s.step().number(0) / 512 + " $dev")));

  private CallVerbs() {}
}
