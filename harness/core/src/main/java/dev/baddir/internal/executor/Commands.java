package dev.baddir.internal.executor;

import dev.baddir.internal.profile.Profile;
import dev.baddir.internal.support.Shell;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Step.Argument;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.LongStream;

/** Steps as shell commands, for exports and devices. They expect $dev and $mnt to be set. */
public record Commands(Profile profile) {
  public static final String MOUNT_POINT = "/mnt";

  /** How {@code repair} ends when fsck is still unhappy. */
  public static final int FSCK_GAVE_UP = 98;

  /** How it ends when fsck makes the same repair twice. */
  public static final int FSCK_LOOPS = 97;

  public static final int WRONG_DATA = 200;

  /** The size of the executor's buffer. */
  private static final int MAX_ATTRIBUTE_BYTES = 64 << 10;

  private static final int MAX_CROWD = 4096;
  private static final int MAX_ACL_USERS = 250;
  private static final int NOBODY = 65534;
  private static final Map<String, Integer> MODE_FLAGS = Map.of("rw", 0, "ro", 1, "sync", 16);
  private static final int REMOUNT_FLAG = 32;

  /** Three runs of fsck share one step's output, and each gives its verdict last. See checker.c. */
  private static final String REPAIR =
      "(ulimit -c 0; newline='\n'; out=; for pass in 1 2 3; do [ $pass = 1 ] || echo \"** fsck ended with $status, and runs again\"; last=$out; out=$(%s $dev 2>&1); status=$?; "
          + "if [ ${#out} -le 20000 ]; then printf '%%s\\n' \"$out\"; else printf %%s \"$out\" | head -c 14000; printf '\\n** Lines are left out here\\n'; printf '%%s\\n' \"$out\" | tail -c 6000 | tail -n +2; fi; "
          + "[ $status -lt 127 ] || exit $status; %s; done; case $out in *MODIFIED*) [ \"$out\" = \"$last\" ] && exit %d;; esac; exit %d)";

  /** The guest runs with GEOM's tasting off, and without it a memory disk gets no device. */
  private static final String MOUNT_SNAPSHOT =
      "(taste=$(sysctl -n kern.geom.notaste) || exit; sysctl kern.geom.notaste=0 >/dev/null; unit=$(mdconfig -a -t vnode -o readonly -f {0}); "
          + "sysctl kern.geom.notaste=$taste >/dev/null; [ -n \"$unit\" ] || exit; view=$(mktemp -d); mount -t ufs -o ro /dev/$unit $view && "
          + "{ find $view -type f -size -1024 -exec cksum {} + >/dev/null; umount $view; }; status=$?; mdconfig -d -u $unit; rmdir $view; exit $status)";

  /** One command for each step. */
  public List<String> of(List<Step> steps) {
    List<String> commands = new ArrayList<>();
    boolean unprivileged = false;
    boolean holding = false;
    for (Step step : steps) {
      unprivileged &= !step.operation().unmounts();
      holding |= step.operation() == Operation.HOLD;
      commands.add(
          unprivileged
              ? "dev=$dev mnt=$mnt " + profile.get("as-nobody") + " " + Shell.quote(of(step))
              : (holding && step.operation().unmounts() ? "exec 9<&-; " : "") + of(step));
      unprivileged |= step.operation() == Operation.UNPRIVILEGED;
    }
    return commands;
  }

  public String of(Step step) {
    Operation operation = step.operation();
    if (operation.command().isEmpty()) {
      return "{ echo " + Shell.quote("no program can do this: " + step) + "; false; }";
    }
    String command = filled(operation.command(), step);
    boolean files = operation.reach().contains("FILES");
    boolean directories = operation.reach().contains("DIRECTORIES");
    if (directories || operation.reach().contains("WRITES")) {
      // Not with -depth: find would then pass over a directory that it cannot read to its end.
      String types =
          files && directories ? "\\( -type f -o -type d \\)" : files ? "-type f" : "-type d";
      command = filled("find {0} ", step) + types + " -exec " + loop(command) + " {} + >/dev/null";
    }
    return operation.arguments().contains(Argument.AREA_BYTES)
        ? "value=$(printf %"
            + Math.min(MAX_ATTRIBUTE_BYTES, step.number(1))
            + "s '' | tr ' ' x) && export value && "
            + command
        : command;
  }

  /**
   * Runs a command with each name in {@code $f}. It goes on after a failure, and fails in the end.
   */
  private static String loop(String command) {
    return "sh -c "
        + Shell.quote("s=0; for f; do { " + command + "; } || s=$?; done; exit $s")
        + " sh";
  }

  private String filled(String template, Step step) {
    return Profile.filled(template, name -> phrase(name, step));
  }

  /** What stands for a name in braces. One that is not known here is a key of the profile. */
  private String phrase(String name, Step step) {
    return switch (name) {
      case "0", "1", "2" -> {
        int index = Integer.parseInt(name);
        yield (step.operation().arguments().get(index).isPath() ? "$mnt" : "")
            + Shell.quote(step.argument(index));
      }
      case "words" -> Shell.words(List.of(step.argument(0).split("\\s+")));
      case "seconds" -> BigDecimal.valueOf(step.number(0), 3).toPlainString();
      case "options" -> String.join(",", optionsOf(step));
      case "is-file" -> filled("[ ! -L {0} ] && [ -f {0} ]", step);
      case "pattern" -> pattern(step.argument(0), step.number(1));
      case "write" ->
          filled(
              "[ ! -L {0} ] && {pattern} | dd status=none conv=notrunc bs=1 seek={2} of={0}", step);
      case "offset" -> step.arguments().size() > 2 ? step.argument(2) : "0";
      case "zero" ->
          filled(
              "{is-file} && dd status=none bs=1 skip={offset} count={1} if={0} | tr '\\001-\\377' '\\000' | dd status=none conv=notrunc bs=1 seek={offset} of={0}",
              step);
      case "holds" -> holds(phrase("0", step), step.argument(0), step.number(1));
      case "ends-with" -> prints(filled("tail -c {1} {0}", step), phrase("pattern", step));
      case "read" ->
          filled(
              "ls -lR {0} >/dev/null; find {0} -type l -exec "
                  + loop("test -e \"$f\" || :")
                  + " {} +; find {0} -type f -exec head -c 262144 {} + -exec tail -c 1 {} + >/dev/null",
              step);
      case "remove" ->
          step.argument(0).equals("/")
              ? "rm -rf $mnt/* $mnt/.[!.]* $mnt/..?*"
              : filled("rm -r {0} </dev/null", step);
      case "rename-all" ->
          filled(
              "if [ -d {0} ] && [ ! -L {0} ]; then (cd {0} && find . -mindepth 1 -depth ! -path '*~' ! -path '*~/*' -exec "
                  + loop(
                      "n=${f##*/}; [ ${#n} -ge 255 ] || { "
                          + profile.get("rename", "\"$f\"", "\"$f~\"")
                          + "; }")
                  + " {} +); else ls -lR {0} >/dev/null; fi",
              step);
      case "crowd" ->
          filled(
              "(n=10000; while [ $n -lt "
                  + (10_000 + Math.min(MAX_CROWD, step.number(1)))
                  + " ]; do : >>{0}/crowd-${n#1} || exit; n=$((n + 1)); done)",
              step);
      case "set-acl" -> filled(setAcl(step.number(1)), step);
      case "mount-snapshot" -> filled(MOUNT_SNAPSHOT, step);
      case "repair" ->
          profile
              .repairer()
              .map(this::repair)
              .orElse(
                  "(echo 'this guest cannot repair this file system'; exit " + FSCK_GAVE_UP + ")");
      default -> filled(profile.find(name).orElseThrow(), step);
    };
  }

  /** The words of a mount's mode that this profile knows. */
  private List<String> optionsOf(Step mount) {
    boolean hasFlags = profile.find("mode-flags").isPresent();
    List<String> known = new ArrayList<>(profile.words("modes"));
    if (!hasFlags || mount.operation() == Operation.MOUNT) {
      known.addAll(profile.acceptedOptions());
    }
    List<String> words = new ArrayList<>(List.of(mount.argument(0).split(",")));
    words.retainAll(known);
    words.addAll(profile.words("fixed-options"));
    if (hasFlags && !words.contains("ro") && !words.contains("rw")) {
      words.add(0, "rw");
    }
    return words;
  }

  /** The options of a mount as mounts.c takes them. */
  String optionsForACall(Step mount) {
    List<String> words = optionsOf(mount);
    boolean again = mount.operation() == Operation.REMOUNT;
    if (profile.find("mode-flags").isEmpty()) {
      // A file system stays read-only unless it is told "noro".
      return (again ? "update," : "")
          + String.join(",", words)
          + (again && !words.contains("ro") ? ",noro" : "");
    }
    int flags = words.stream().distinct().mapToInt(word -> MODE_FLAGS.getOrDefault(word, 0)).sum();
    words.removeAll(MODE_FLAGS.keySet());
    return (flags | (again ? REMOUNT_FLAG : 0)) + "," + String.join(",", words);
  }

  /** The second form is that of NFSv4. */
  private static String setAcl(long count) {
    String users =
        LongStream.range(0, Math.max(1, Math.min(MAX_ACL_USERS, count)))
            .mapToObj(n -> "u:" + (NOBODY - n) + ":rwx")
            .collect(Collectors.joining(","));
    return "{ setfacl -m u::rwx,g::rwx,o::rwx,%s {0} 2>/dev/null || setfacl -m %s {0}; }"
        .formatted(users, users.replace("rwx", "rwx::allow"));
  }

  private String repair(String repairer) {
    String endIfContent =
        profile.judgesByOutput()
            ? "case $out in *\"$newline\"[A-Z]*|*RERUN*) ;; *) exit $status;; esac"
            : "[ $status = 0 ] && exit 0";
    return REPAIR.formatted(repairer, endIfContent, FSCK_LOOPS, FSCK_GAVE_UP);
  }

  /** Sets the variables that the commands expect. */
  public static String on(String device) {
    return "dev=" + device + " mnt=" + MOUNT_POINT + "; ";
  }

  /** Prints what {@code create} writes. FreeBSD's head refuses a count of 0. */
  private static String pattern(String path, long bytes) {
    return bytes == 0
        ? ":"
        : "type yes >/dev/null && yes " + Shell.quote(path) + " | head -c " + bytes;
  }

  /** Exits 0 if a file, given as a shell word, starts as {@code create} would have written it. */
  public static String holds(String file, String origin, long bytes) {
    return bytes == 0
        ? "[ -f " + file + " ]"
        : prints("head -c " + bytes + " " + file, pattern(origin, bytes));
  }

  /** Exits 0 if two commands print the same, and tells a failure of the first from wrong data. */
  private static String prints(String found, String expected) {
    return "type yes cmp >/dev/null && copy=$(mktemp) || exit 1; trap 'rm $copy' EXIT; %s >$copy || exit 1; %s | cmp -s - $copy || exit %d"
        .formatted(found, expected, WRONG_DATA);
  }
}
