package dev.baddir.internal.executor;

import dev.baddir.internal.support.Shell;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.List;

/**
 * A workload's steps as shell commands. The guest runs these over SSH, and a finding's script holds
 * the same ones. They expect {@code $dev} and {@code $mnt} to be set.
 */
public record Commands(Userland userland, Driver driver) {
  public static final String MOUNT_POINT = "/mnt";

  /** How {@code repair} ends when fsck is still unhappy. */
  public static final int FSCK_GAVE_UP = 98;

  /** How it ends when fsck makes the same repair twice. */
  public static final int FSCK_LOOPS = 97;

  public static final int WRONG_DATA = 200;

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
              ? "dev=$dev mnt=$mnt " + userland.asNobody() + " " + Shell.quote(of(step))
              : (holding && step.operation().unmounts() ? "exec 9<&-; " : "") + of(step));
      unprivileged |= step.operation() == Operation.UNPRIVILEGED;
    }
    return commands;
  }

  public String of(Step step) {
    return Verb.of(step.operation()).shell().apply(new Operands(step, userland, driver));
  }

  /** Whether a stock program can do what a step does. */
  public static boolean hasCommand(Step step) {
    return Verb.of(step.operation()).hasCommand();
  }

  public static boolean needsFreeBsd(Operation operation) {
    return Verb.of(operation).calls().startsWith("ON_FREEBSD")
        || operation == Operation.MOUNT_SNAPSHOT
        || operation == Operation.GROW;
  }

  /** Sets the variables that the commands expect. */
  public static String on(String device) {
    return "dev=" + device + " mnt=" + MOUNT_POINT + "; ";
  }

  /** Exits 0 if a file, given as a shell word, starts as {@code create} would have written it. */
  public static String holds(String file, String origin, Object bytes) {
    return bytes.toString().equals("0")
        ? "[ -f " + file + " ]"
        : prints(
            "head -c " + bytes + " " + file, "yes " + Shell.quote(origin) + " | head -c " + bytes);
  }

  /** Exits 0 if two commands print the same, and tells a failure of the first from wrong data. */
  static String prints(String found, String expected) {
    return "type yes cmp >/dev/null && copy=$(mktemp) || exit 1; trap 'rm $copy' EXIT; "
        + found
        + " >$copy || exit 1; "
        + expected
        + " | cmp -s - $copy || exit "
        + WRONG_DATA;
  }
}
