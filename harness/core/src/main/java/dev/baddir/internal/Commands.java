package dev.baddir.internal;

import dev.baddir.fs.FileSystemType;
import dev.baddir.images.OperatingSystem;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;

/**
 * A workload's steps as shell commands. The guest runs these over SSH, and a finding's script holds
 * the same ones. They expect {@code $dev} and {@code $mnt} to be set.
 */
public final class Commands {
  /**
   * How {@code repair} ends when fsck is still unhappy: having changed something or nothing new.
   */
  public static final int FSCK_GAVE_UP = 98;

  public static final int FSCK_LOOPS = 97;
  public static final int WRONG_DATA = 200;

  private final OperatingSystem system;
  private final FileSystemType type;

  public Commands(OperatingSystem system, FileSystemType type) {
    this.system = system;
    this.type = type;
  }

  /** One command for each step. */
  public List<String> of(List<Step> steps) {
    List<String> commands = new ArrayList<>();
    boolean unprivileged = false;
    for (Step step : steps) {
      unprivileged &= step.operation() != Operation.UMOUNT;
      // FreeBSD's su would take root's shell, which may be csh, and leave the process group.
      String su =
          isLinux() ? "su -m -s /bin/sh nobody -c " : "chroot -u nobody -g nobody / /bin/sh -c ";
      commands.add(unprivileged ? "mnt=$mnt " + su + Shell.quote(of(step)) : of(step));
      unprivileged |= step.operation() == Operation.UNPRIVILEGED;
    }
    return commands;
  }

  private boolean isLinux() {
    return system == OperatingSystem.LINUX;
  }

  public String of(Step step) {
    String first = step.arguments().isEmpty() ? "" : step.argument(0);
    String second = step.arguments().size() < 2 ? "" : step.argument(1);
    String path = "$mnt" + Shell.quote(first);
    String pattern = isZero(second) ? ":" : "yes " + Shell.quote(first) + " | head -c " + second;
    return switch (step.operation()) {
      case MOUNT -> mount(first);
      case UMOUNT -> "umount $mnt";
      case LIST -> "ls -lR " + path + " >/dev/null";
      case READ ->
          "ls -lR "
              + path
              + " >/dev/null; "
              + each(path, "l", "test -e \"$f\"")
              + "; find "
              + path
              + " -type f -exec head -c 262144 {} + -exec tail -c 1 {} + >/dev/null";
      case PROBE -> each(path, "d", "test -e \"$f/missing\"; test -e \"$f/..\"");
      case ADD -> each(path, "d", pattern + " >\"$f/new-file\"; mkdir \"$f/new-directory\"");
      case APPEND -> each(path, "f", pattern + " >>\"$f\"");
      case OVERWRITE -> each(path, "f", pattern + " 1<>\"$f\"");
      case TRUNCATE -> "find " + path + " -type f -exec truncate -s " + second + " {} +";
      case RENAME_ALL ->
          "find "
              + path
              + " -mindepth 1 -depth -exec sh -c 'for f; do mv \"$f\" \"$f~\"; done' sh {} +";
      case REMOVE -> first.equals("/") ? "rm -rf $mnt/* $mnt/.[!.]*" : "rm -rf " + path;
      case SHARE -> "chmod -R a+rwX " + path;
      case GET_ATTRIBUTES ->
          attributes(path, "lsextattr user") + "; " + attributes(path, "getextattr -q user colour");
      case SET_ATTRIBUTE ->
          attributes(
              path,
              "setextattr user colour "
                  + (isZero(second) ? "''" : "\"$(jot -s '' -b x " + second + ")\""));
      case REMOVE_ATTRIBUTE -> attributes(path, "rmextattr -q user colour");
      case CREATE -> pattern + " >" + path;
      case VERIFY -> "(" + holds(path, first, second) + ")";
      case MKDIR -> "mkdir " + path;
      case MKFIFO -> "mkfifo " + path;
      // Unlike rename(2), mv would move the source into a directory of the new name.
      case RENAME ->
          "rmdir $mnt"
              + Shell.quote(second)
              + " 2>/dev/null; mv -f "
              + path
              + " $mnt"
              + Shell.quote(second);
      case LINK -> "ln " + path + " $mnt" + Shell.quote(second);
      case SYMLINK -> "ln -s -- " + Shell.quote(second) + " " + path;
      case FSYNC -> (isLinux() ? "sync " : "fsync ") + path;
      case SYNC -> "sync";
      case SNAPSHOT -> "mount -u -o snapshot " + path + " $mnt";
      case UNPRIVILEGED, MARK -> ":";
      case REPAIR -> repair();
      case FSCK ->
          checker()
              + " "
              + Arrays.stream(first.split("\\s+"))
                  .map(Shell::quote)
                  .collect(Collectors.joining(" "))
              + " $dev";
      case SH -> "(export dev mnt; eval " + Shell.quote(first) + ")";
    };
  }

  /** Exits 0 if a file, given as a shell word, starts as {@code create} would have written it. */
  public static String holds(String file, String origin, Object bytes) {
    if (isZero(bytes)) {
      return "[ -f " + file + " ]";
    }
    return "copy=$(mktemp) || exit 1; trap 'rm $copy' EXIT; head -c "
        + bytes
        + " "
        + file
        + " >$copy || exit 1; yes "
        + Shell.quote(origin)
        + " | head -c "
        + bytes
        + " | cmp -s - $copy || exit "
        + WRONG_DATA;
  }

  /** FreeBSD's head refuses a count of 0, and its jot takes that for no end. */
  private static boolean isZero(Object bytes) {
    return bytes.toString().equals("0");
  }

  /** Not with -depth: find would then pass over a directory that it cannot read to its end. */
  private static String each(String path, String type, String command) {
    return "find "
        + path
        + " -type "
        + type
        + " -exec sh -c "
        + Shell.quote("for f; do " + command + "; done")
        + " sh {} +";
  }

  /** BusyBox has no tools for attributes, so on Linux only the executor reaches them. */
  private String attributes(String path, String command) {
    return isLinux()
        ? ":"
        : "find " + path + " \\( -type f -o -type d \\) -exec " + command + " {} + >/dev/null";
  }

  private String mount(String mode) {
    if (!isLinux()) {
      return "mount -t ufs -o " + mode + " $dev $mnt";
    }
    String options = mode.equals("ro") || mode.equals("sync") ? mode : "rw";
    return switch (type) {
      case UFS1 -> "mount -t ufs -o ro,ufstype=44bsd $dev $mnt";
      case UFS2 -> "mount -t ufs -o ro,ufstype=ufs2 $dev $mnt";
      case EXT3 -> "mount -t ext3 -o " + options + " $dev $mnt";
      // Kept in the foreground, so that its complaints reach the console and its end can be
      // awaited.
      case NTFS ->
          "ntfs-3g -o no_detach,permissions,"
              + options
              + " $dev $mnt </dev/null >/dev/kmsg 2>&1 & "
              + "until grep -q \" $mnt \" /proc/mounts; do kill -0 $! 2>/dev/null || break; usleep 5000; done; grep -q \" $mnt \" /proc/mounts";
      case OTHER -> "mount -o " + options + " $dev $mnt";
    };
  }

  private String checker() {
    return !isLinux() ? "fsck_ffs" : type == FileSystemType.NTFS ? "ntfsfix" : "e2fsck";
  }

  /** Holm's test of a content fsck_ffs is that no line of its output starts with a capital. */
  private String repair() {
    String content =
        isLinux()
            ? "[ $status = 0 ] && exit 0"
            : "case $out in *\"$newline\"[A-Z]*|*MODIFIED*) ;; *) exit $status;; esac";
    return "(ulimit -c 0; newline='\n'; out=; trap 'echo \"$out\"' EXIT; for pass in 1 2 3; do last=$out; out=$("
        + checker()
        + (type == FileSystemType.NTFS ? "" : " -fy")
        + " $dev 2>&1); status=$?; [ $status -lt 128 ] || exit $status; "
        + content
        + "; done; "
        + "case $out in *MODIFIED*) [ \"$out\" = \"$last\" ] && exit "
        + FSCK_LOOPS
        + ";; esac; exit "
        + FSCK_GAVE_UP
        + ")";
  }
}
