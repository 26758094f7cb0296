package dev.baddir.internal.executor;

import static dev.baddir.internal.executor.Verb.once;
import static dev.baddir.internal.executor.Verb.withoutShell;
import static java.util.Map.entry;

import dev.baddir.internal.support.Shell;
import dev.baddir.workload.Operation;
import java.util.List;
import java.util.Map;

/** The steps that act on a whole file system, or on the executor itself. */
final class SystemVerbs {
  static final Map<Operation, Verb> ALL =
      Map.ofEntries(
          entry(Operation.MOUNT, once("mount();", s -> s.driver().mount(s.first()))),
          entry(Operation.UMOUNT, once("unmount(0);", s -> "umount $mnt")),
          entry(Operation.FORCE_UMOUNT, once("unmount(MNT_FORCE);", s -> "umount -f $mnt")),
          entry(Operation.REMOUNT, once("mount();", s -> s.driver().remount(s.first()))),
          entry(Operation.QUOTAS_ON, withoutShell("ON_FREEBSD(quotas_on());")),
          entry(Operation.QUOTAS_OFF, withoutShell("ON_FREEBSD(quotas_off());")),
          entry(Operation.LIMIT, withoutShell("ON_FREEBSD(limit());")),
          entry(Operation.LIMIT_CACHES, withoutShell("ON_FREEBSD(limit_caches());")),
          entry(Operation.SUSPEND, withoutShell("ON_FREEBSD(suspend());")),
          entry(
              Operation.FAULT,
              once(
                  ";",
                  s ->
                      "echo "
                          + Shell.quote(
                              "From here on the disk must do this, as `baddir serve --faults` can: "
                                  + s.first()))),
          entry(Operation.SYNC, once("call(SYS_sync);", s -> "sync")),
          entry(
              Operation.SNAPSHOT,
              once(
                  "ON_FREEBSD(nmount(path, \"ufs\", \"update,snapshot\"));",
                  s ->
                      s.driver().hasSnapshots()
                          ? "mount -u -o snapshot " + s.path() + " $mnt"
                          : "echo 'this guest takes no snapshots'; false")),
          entry(Operation.UNPRIVILEGED, once("become(NOBODY);", s -> ":")),
          // Among threads the director takes these, and anywhere else they do nothing.
          entry(Operation.THREAD, withoutShell(";")),
          entry(Operation.HOLD_REQUEST, withoutShell(";")),
          entry(Operation.RELEASE, withoutShell(";")),
          entry(Operation.JOIN, withoutShell(";")),
          entry(Operation.MARK, once(";", s -> ":")),
          entry(Operation.REPAIR, once("", Operands::repair)),
          entry(
              Operation.FSCK,
              once(
                  "",
                  s ->
                      s.driver().checker()
                          + " "
                          + Shell.words(List.of(s.first().split("\\s+")))
                          + " $dev")),
          entry(
              Operation.SH,
              once("", s -> "(export dev mnt; eval " + Shell.quote(s.first()) + ")")));

  private SystemVerbs() {}
}
