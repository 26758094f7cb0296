package dev.baddir.vm;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.Commands;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.time.Duration;
import java.util.List;

/** Runs steps through the resident executor. See executor.c for the letters. */
record ExecutorRunner(Mailbox mailbox, OperatingSystem system) implements Runner {
  private static final String NOBODY = "65534";

  private static char letterOf(Operation operation) {
    return switch (operation) {
      case MOUNT -> 'm';
      case UMOUNT -> 'u';
      case LIST -> 'l';
      case READ -> 'r';
      case PROBE -> 'p';
      case ADD -> 'n';
      case APPEND -> 'a';
      case OVERWRITE -> 'w';
      case TRUNCATE -> 't';
      case RENAME_ALL -> 'M';
      case REMOVE -> 'R';
      case SHARE -> 'c';
      case GET_ATTRIBUTES -> 'g';
      case SET_ATTRIBUTE -> 'x';
      case REMOVE_ATTRIBUTE -> 'X';
      case CREATE -> 'C';
      case VERIFY -> 'v';
      case MKDIR -> 'D';
      case RENAME -> 'V';
      case LINK -> 'L';
      case SYMLINK -> 'Y';
      case FSYNC -> 'f';
      case SYNC -> 'y';
      case UNPRIVILEGED -> 'U';
      case MARK -> 'k';
      case SNAPSHOT -> 'N';
      case MKFIFO, REPAIR, FSCK, SH -> 'S';
    };
  }

  private boolean needsShell(Step step, FileSystemType type) {
    boolean byProgram =
        system == OperatingSystem.LINUX
            && (type == FileSystemType.NTFS || type == FileSystemType.OTHER);
    return letterOf(step.operation()) == 'S'
        || (step.operation() == Operation.SNAPSHOT && system == OperatingSystem.LINUX)
        || (step.operation() == Operation.MOUNT && byProgram);
  }

  @Override
  public void start(Job job, List<Step> steps, FileSystemType type, String device, Duration limit) {
    StringBuilder program = new StringBuilder();
    Commands commands = new Commands(system, type);
    boolean timed = false;
    for (Step step : steps) {
      boolean shell = needsShell(step, type);
      if (shell && timed) {
        add(program, 'F', "", ""); // So that the host knows which step it is waiting for.
      }
      if (shell || !timed) {
        add(program, 'T', String.valueOf(patience(step, type, limit).toMillis()), "");
      }
      if (shell) {
        add(
            program,
            'S',
            "dev=" + device + " mnt=" + Vm.MOUNT_POINT + "; " + commands.of(step),
            "");
      } else {
        addDirect(program, step, type, device);
      }
      timed = !shell && step.operation() != Operation.MARK;
      if (!timed) {
        add(program, 'F', "", "");
      }
      if (step.operation().isGate()) {
        add(program, '!', "", "");
      }
    }
    add(program, 'Z', "", "");
    mailbox.post(program.append('\0').toString().getBytes(UTF_8), job);
  }

  private void addDirect(StringBuilder program, Step step, FileSystemType type, String device) {
    char letter = letterOf(step.operation());
    List<String> arguments = step.arguments();
    switch (step.operation()) {
      case MOUNT ->
          add(
              program,
              letter,
              device,
              system == OperatingSystem.FREEBSD
                  ? arguments.get(0)
                  : linuxMode(arguments.get(0), type));
      case UMOUNT -> {
        add(program, 'Z', "", "");
        add(program, letter, "", "");
      }
      case UNPRIVILEGED -> add(program, letter, NOBODY, "");
      case RENAME, LINK ->
          add(
              program,
              letter,
              Vm.MOUNT_POINT + arguments.get(0),
              Vm.MOUNT_POINT + arguments.get(1));
      default ->
          add(
              program,
              letter,
              arguments.isEmpty() ? "" : Vm.MOUNT_POINT + arguments.get(0),
              arguments.size() < 2 ? "" : arguments.get(1));
    }
  }

  private static String linuxMode(String mode, FileSystemType type) {
    return (type.isUfs() || mode.equals("ro") ? "r" : mode.equals("sync") ? "s" : "w")
        + Words.of(type);
  }

  private static void add(StringBuilder program, char letter, String first, String second) {
    program.append(letter).append('\0').append(first).append('\0').append(second).append('\0');
  }

  @Override
  public Duration patience(Step step, FileSystemType type, Duration limit) {
    return needsShell(step, type) ? Job.programLimit(limit) : limit;
  }

  /** The executor kills its own overdue jobs, so it is enough to wait a little for its word. */
  @Override
  public boolean canBeKilled(Job job, Duration limit) {
    return Waits.forAny(limit.dividedBy(2), job.ended());
  }
}
