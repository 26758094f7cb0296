package dev.baddir.internal.model;

import dev.baddir.disk.internal.Words;
import dev.baddir.triage.Finding.Basis;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Operation.Trait;
import dev.baddir.workload.Step;
import java.util.Set;
import java.util.function.Consumer;

/** The rule of each operation: what a step may answer, and what it then does. */
final class Rules {
  private final State state;
  private final Step step;
  private final Expectation call = new Expectation();
  private final NameCalls names;
  private final DataCalls data;
  private final MetadataCalls metadata;
  private final CompoundSteps compound;
  private final MountSteps mounts;

  private Rules(State state, Step step) {
    String cause = Words.of(step.operation());
    this.state = state;
    this.step = step;
    this.names = new NameCalls(state, call, cause);
    this.data = new DataCalls(state, call, cause);
    this.metadata = new MetadataCalls(state, call, cause);
    this.compound = new CompoundSteps(state, call, cause);
    this.mounts = new MountSteps(state, call, cause);
  }

  /**
   * @throws Unpredictable if the model cannot follow the step
   */
  static Expectation of(State state, Step step) {
    Rules rules = new Rules(state, step);
    if (!rules.isInPlace(step.operation())) {
      throw new Unpredictable();
    }
    rules.apply(step.operation().single());
    return rules.call;
  }

  /** While one thread changes the mount, no manual says what the calls of the others get. */
  private boolean isInPlace(Operation operation) {
    if (operation.schedules() || operation == Operation.MARK || operation == Operation.WAIT) {
      return true;
    }
    boolean changesTheMount =
        operation.unmounts() || operation == Operation.MOUNT || operation == Operation.REMOUNT;
    boolean needsNoMount = operation == Operation.MOUNT || operation == Operation.FSCK;
    return needsNoMount == state.options.isEmpty()
        && (state.thread == 0 || !changesTheMount)
        && (state.volume.isUnix() || !operation.is(Trait.UNIX));
  }

  private void apply(Operation operation) {
    String first = step.arguments().isEmpty() ? "" : step.argument(0);
    switch (operation) {
      case OPEN -> data.openDescriptor(step.number(0), step.argument(1), step.argument(2));
      case CLOSE ->
          onFile(open -> call.onSuccess = any -> state.descriptors.remove(step.number(0)));
      case PWRITE -> onFile(open -> data.write(open, step.number(1), step.number(2)));
      case PREAD -> onFile(open -> data.read(open, step.number(1), step.number(2)));
      case FTRUNCATE -> onFile(open -> data.truncate(open, step.number(1)));
      case FPUNCH, PUNCH -> onFile(open -> data.punch(open, step.number(1), step.number(2)));
      case FALLOCATE -> onFile(open -> data.allocate(open, step.number(1), step.number(2)));
      case DROP_CACHE ->
          onFile(
              open ->
                  call.mayFailIf(
                      open.inode.type != Inode.Type.FILE, ErrorCode.ENODEV, ErrorCode.ESPIPE));
      case SEEK_DATA -> onFile(open -> data.seek(open, step.number(1), true));
      case SEEK_HOLE -> onFile(open -> data.seek(open, step.number(1), false));
      case MAP_WRITE -> onFile(open -> data.writeMapped(open, step.number(1), step.number(2)));
      case MAP_SYNC -> data.syncMapping(step.number(0));
      case SYNC_FILE, FSYNC -> onFile(open -> data.sync(open.inode, Basis.FSYNC));
      case SYNC_DATA, FDATASYNC -> onFile(open -> data.sync(open.inode, Basis.FDATASYNC));
      case FSTAT -> onFile(open -> metadata.stat(open.inode));
      case STAT -> metadata.stat(first);
      case READDIR -> metadata.list(first);
      case READLINK -> metadata.readLink(first);
      case CHMOD -> metadata.chmod(first, Integer.parseInt(step.argument(1), 8));
      case CHOWN -> metadata.chown(first, step.number(1));
      case SETXATTR -> metadata.setAttribute(first, step.argument(1), (int) step.number(2));
      case GETXATTR -> metadata.getAttribute(first, step.argument(1));
      case LISTXATTR -> metadata.listAttributes(first);
      case REMOVEXATTR -> metadata.removeAttribute(first, step.argument(1));
      case MKDIR -> names.make(first, Inode.Type.DIRECTORY, 0777);
      case MKFIFO -> names.make(first, Inode.Type.FIFO, 0666);
      case MKNOD -> names.make(first, Inode.Type.DEVICE, 0666);
      case MKSOCKET -> names.make(first, Inode.Type.SOCKET, 0777);
      case SYMLINK -> names.symlink(first, step.argument(1));
      case LINK -> names.link(first, step.argument(1));
      case RENAME -> names.rename(first, step.argument(1));
      case UNLINK -> names.unlink(first, false);
      case RMDIR -> names.unlink(first, true);
      case REMOVE -> names.removeTree(first);
      case CREATE -> compound.write(step, Set.of("w", "create", "trunc"), 0);
      case WRITE -> compound.write(step, Set.of("w", "create"), step.number(2));
      case WRITE_THROUGH -> compound.write(step, Set.of("w", "create", "sync"), step.number(2));
      case APPEND -> compound.writeEach(step, true);
      case OVERWRITE -> compound.writeEach(step, false);
      case TRUNCATE -> compound.truncateEach(step);
      case ALLOCATE -> compound.allocate(step);
      case MAP -> compound.zeroMapped(step);
      case VERIFY -> compound.verify(step, false);
      case VERIFY_END -> compound.verify(step, true);
      case CHFLAGS, SET_ACL, SET_DEFAULT_ACL, REMOVE_ACL -> compound.makesOpaque(first);
      case MOUNT -> mounts.mount(first);
      case REMOUNT -> mounts.remount(first);
      case UMOUNT -> mounts.unmount(false);
      case FORCE_UMOUNT -> mounts.unmount(true);
      case SNAPSHOT -> mounts.snapshot(first);
      case QUOTAS_ON -> mounts.quotasOn();
      case QUOTAS_OFF -> mounts.quotasOff();
      case UNPRIVILEGED -> call.onSuccess = any -> state.user = State.NOBODY;
      case JOIN -> call.onSuccess = any -> state.endThreads();
      case THREAD, HOLD_REQUEST, RELEASE -> {}
      case FSCK -> changesNothingIf(first.equals("-fn"));
      case LIST,
          READ,
          PROBE,
          GET_ATTRIBUTES,
          SYNC,
          MARK,
          WAIT,
          VERIFY_ATTRIBUTE,
          SEND,
          SEEK,
          INSPECT,
          HOLD,
          HANDLE,
          TOUCH,
          GET_ACL,
          LIMIT,
          SUSPEND,
          MOUNT_SNAPSHOT,
          GROW,
          LIMIT_CACHES ->
          changesNothingIf(true);
      case ADD,
          RENAME_ALL,
          SHARE,
          SET_ATTRIBUTE,
          REMOVE_ATTRIBUTE,
          COPY,
          CROWD,
          WHITEOUT,
          UNDELETE,
          ADJUST,
          FAULT,
          REPAIR,
          SH ->
          changesNothingIf(false);
    }
  }

  /** The answer of such a step is not checked. One that does change something ends the model. */
  private void changesNothingIf(boolean condition) {
    if (!condition) {
      throw new Unpredictable();
    }
    call.mayFailAnyhowIf(true);
  }

  /** Applies a rule to the step's descriptor, or for a macro to the file that it opens. */
  private void onFile(Consumer<OpenFile> rule) {
    if (step.descriptor().isPresent()) {
      data.descriptor(step.number(0)).ifPresent(rule);
    } else {
      Set<String> flags = Set.of(step.operation().is(Trait.CHANGES_DATA) ? "w" : "r");
      data.open(step.argument(0), flags, open -> {})
          .ifPresent(file -> rule.accept(new OpenFile(file, step.argument(0), flags, state.user)));
    }
    // A range that is empty or too large may be refused before the descriptor is looked at.
    call.mayFailIf(call.mustFail() && step.arguments().size() == 3, ErrorCode.EINVAL);
  }
}
