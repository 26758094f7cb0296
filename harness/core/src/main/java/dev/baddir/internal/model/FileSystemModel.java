package dev.baddir.internal.model;

import dev.baddir.disk.internal.Words;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Consumer;

/**
 * Follows a workload step by step, and says which answers it does not allow. It never guesses:
 * after a step that it cannot follow, such as a shell command or a fault of the disk, it allows
 * everything.
 */
public final class FileSystemModel {
  /** They change nothing that the model knows, and it does not check their answers. */
  private static final Set<Operation> UNCHECKED =
      EnumSet.of(
          Operation.LIST,
          Operation.READ,
          Operation.PROBE,
          Operation.GET_ATTRIBUTES,
          Operation.SYNC,
          Operation.MARK,
          Operation.WAIT,
          Operation.VERIFY_ATTRIBUTE,
          Operation.SEND,
          Operation.SEEK,
          Operation.INSPECT,
          Operation.HOLD,
          Operation.HANDLE,
          Operation.TOUCH,
          Operation.GET_ACL,
          Operation.LIMIT,
          Operation.SUSPEND,
          Operation.MOUNT_SNAPSHOT,
          Operation.GROW,
          Operation.LIMIT_CACHES);

  /** These need what only a Unix file system has. */
  private static final Set<Operation> UNIX_ONLY =
      EnumSet.of(
          Operation.LINK,
          Operation.SYMLINK,
          Operation.MKFIFO,
          Operation.MKNOD,
          Operation.MKSOCKET,
          Operation.CHMOD,
          Operation.CHOWN,
          Operation.SETXATTR,
          Operation.GETXATTR,
          Operation.LISTXATTR,
          Operation.REMOVEXATTR,
          Operation.UNPRIVILEGED,
          Operation.SNAPSHOT,
          Operation.QUOTAS_ON);

  /** While one of these is under way, no manual says what the calls of other threads get. */
  private static final Set<Operation> CHANGE_THE_MOUNT =
      EnumSet.of(Operation.MOUNT, Operation.REMOUNT, Operation.UMOUNT, Operation.FORCE_UMOUNT);

  private final State state;
  private boolean following = true;
  private long checked;
  private List<Guarantee> duringLastStep = List.of();
  private boolean watchesDurability;

  public FileSystemModel(Semantics semantics, Volume volume) {
    this(new State(semantics, volume));
  }

  private FileSystemModel(State state) {
    this.state = state;
  }

  /** One that can go another way. It does not watch durability. */
  public FileSystemModel copy() {
    FileSystemModel copy = new FileSystemModel(state.copy());
    copy.following = following;
    return copy;
  }

  List<Object> description() {
    return state.description();
  }

  /** The steps that follow are this thread's. The workload's own is 0. */
  public void switchTo(int thread) {
    state.switchTo(thread);
  }

  /**
   * For a step that is taken out of the workload's order: says how many stamped ones stand before
   * it.
   */
  void setStampsBefore(long count) {
    state.stamps.before = count;
  }

  void stopFollowing() {
    following = false;
  }

  /** The executor asks for a file's size before it appends, which makes two calls of one step. */
  boolean isAppendedTo(Inode file) {
    return state.openFiles().anyMatch(open -> open.inode.equals(file) && open.has("append"));
  }

  /** The file that a step works on, if it is there. */
  Optional<Inode> fileOf(Step step) {
    Optional<String> path = step.paths().stream().findFirst();
    try {
      return path.isPresent()
          ? Lookup.of(state, new Expectation(), path.get()).found()
          : step.descriptor().flatMap(this::descriptor);
    } catch (Unpredictable e) {
      return Optional.empty();
    }
  }

  /** Has {@link #guaranteesDuringLastStep} be kept, which takes time at every step. */
  public FileSystemModel watchingDurability() {
    watchesDurability = true;
    state.durability.storeNames();
    return this;
  }

  /** False once it has met a step that it cannot follow. */
  public boolean isFollowing() {
    return following;
  }

  /** How many answers it has checked. */
  public long checked() {
    return checked;
  }

  public Inode root() {
    return state.root;
  }

  /** The file that a descriptor has open. */
  public Optional<Inode> descriptor(long number) {
    return Optional.ofNullable(state.descriptors.get(number)).map(open -> open.inode);
  }

  /** Whether a descriptor has a mapping that has been written to. */
  public boolean isMapped(long descriptor) {
    OpenFile open = state.descriptors.get(descriptor);
    return open != null && open.mappedTo > open.mappedFrom;
  }

  /** What a step may answer now. Empty if the model could not follow it. Asking changes nothing. */
  public Optional<Expectation> expect(Step step) {
    try {
      return following ? Optional.of(plan(step)) : Optional.empty();
    } catch (Unpredictable e) {
      return Optional.empty();
    }
  }

  /** Takes a step as it is likeliest to go, with no guest. */
  public void assume(Step step, Expectation expected) {
    apply(step, expected, expected.mustFail() ? -1 : 0, expected.usualAnswer());
  }

  /** Takes a step as it went. The status is 0 or the system's number for an error. */
  public Optional<Mismatch> observe(Step step, int status, String answer) {
    Optional<Expectation> expected = expect(step);
    if (expected.isEmpty()) {

      following = false;
      return Optional.empty();
    }
    Expectation call = expected.get();
    checked +=
        !step.operation().schedules() && (call.allowedErrors().isPresent() || call.mustFail())
            ? 1
            : 0;
    Optional<Mismatch> wrong = wrongStatus(step, call, status);
    if (wrong.isPresent()) {
      // Whatever it did in place of the right thing would only be reported again, under other
      // titles.
      following = status != 0 && call.mustFail() && call.suspect.isEmpty();
    } else if (status == 0) {
      wrong = call.check.apply(answer);
      wrong.ifPresent(any -> call.subject.ifPresent(Inode::makeOpaque));
    }
    if (following) {
      apply(step, call, status, answer);
    }
    return wrong.map(mismatch -> mismatch.at("`" + step + "`"));
  }

  private Optional<Mismatch> wrongStatus(Step step, Expectation call, int status) {
    boolean allowed =
        status == 0
            ? !call.mustFail()
            : call.allowedErrors()
                .map(errors -> errors.contains(state.semantics.numbers().get(status)))
                .orElse(true);
    if (allowed) {
      return Optional.empty();
    }
    String found = status == 0 ? "succeeds" : "gives " + state.semantics.nameOf(status);
    String words = found + " in place of " + call.inWords();
    return Optional.of(
        call.suspect
            .map(
                cause ->
                    Mismatch.wrong(
                        "listing",
                        cause,
                        "it " + words + ", as if " + cause + " had changed the name"))
            .orElseGet(
                () -> new Mismatch(Words.of(step.operation()) + " " + words, "it " + words)));
  }

  private void apply(Step step, Expectation call, int status, String answer) {
    Optional<OpenFile> written =
        step.operation() == Operation.PWRITE || step.operation() == Operation.MAP_WRITE
            ? Optional.ofNullable(state.descriptors.get(step.number(0)))
            : Optional.empty();
    // The executor closes the descriptor, or ends its mapping, before it makes the call.
    if (step.operation() == Operation.OPEN) {
      state.descriptors.remove(step.number(0));
    } else if (step.operation() == Operation.MAP_WRITE) {
      written.ifPresent(open -> open.mappedTo = open.mappedFrom);
    }
    try {
      if (!call.mustFail()) {
        state.take(call.takesBytes, call.takesInodes);
        (status == 0 ? call.onSuccess : call.onFailure).accept(answer);
      }
    } catch (Unpredictable e) {
      following = false;
    }
    if (Stamps.stamps(step.operation())) {
      state.stamps.count(step, written);
    }
    if (state.options.contains("async") || !watchesDurability) {
      state.durability.forget();
      duringLastStep = List.of();
    } else {
      state.durability.forgetChangedNames();
      duringLastStep = guarantees();
      state.durability.stepReturned();
    }
  }

  /** What any power cut must leave, from now until the next step begins. */
  public List<Guarantee> guarantees() {
    return following ? state.durability.guarantees(state::knowsDataOf) : List.of();
  }

  /** What a cut in the middle of the last step had to leave. */
  public List<Guarantee> guaranteesDuringLastStep() {
    return following ? duringLastStep : List.of();
  }

  /** How a tree that was read from the disk differs from the model's. */
  public List<Mismatch> compare(Inode found) {
    return following ? new TreeComparison(state).of(state.root, found) : List.of();
  }

  /**
   * The same for each snapshot that still has a name. The reader is given that name, and the tree
   * that it should hold.
   */
  public List<Mismatch> compareSnapshots(BiFunction<String, Inode, Optional<Inode>> reader) {
    List<Mismatch> all = new ArrayList<>();
    state.root.walk(
        "",
        (path, file) -> {
          Inode frozen = state.snapshots.get(file);
          if (following && frozen != null) {
            reader
                .apply(path, frozen)
                .ifPresent(
                    found ->
                        new TreeComparison(state)
                            .of(frozen, found)
                            .forEach(wrong -> all.add(wrong.at("in " + path))));
          }
        });
    return all;
  }

  private Expectation plan(Step step) {
    Expectation call = new Expectation();
    Operation operation = step.operation();
    String cause = Words.of(operation);
    boolean mounted = !state.options.isEmpty();
    if (operation == Operation.JOIN) {
      call.onSuccess = any -> state.endThreads();
    } else if (operation.schedules()) {
      return call;
    } else if (state.thread != 0 && CHANGE_THE_MOUNT.contains(operation)) {
      throw new Unpredictable();
    } else if (operation == Operation.MARK
        || operation == Operation.WAIT
        || (mounted && UNCHECKED.contains(operation))
        || (!mounted && operation == Operation.FSCK && step.argument(0).equals("-fn"))) {
      call.mayFailAnyhowIf(true);
    } else if (mounted == (operation == Operation.MOUNT)
        || (!state.volume.isUnix() && UNIX_ONLY.contains(operation))) {
      throw new Unpredictable();
    } else if (!planName(step, new NameCalls(state, call, cause))
        && !planData(step, new DataCalls(state, call, cause))
        && !planMetadata(step, new MetadataCalls(state, call, cause))
        && !planCompound(step, new CompoundSteps(state, call, cause))) {
      planMount(step, new MountSteps(state, call, cause));
    }
    return call;
  }

  private static boolean planName(Step step, NameCalls names) {
    switch (step.operation()) {
      case MKDIR -> names.make(step.argument(0), Inode.Type.DIRECTORY, 0777);
      case MKFIFO -> names.make(step.argument(0), Inode.Type.FIFO, 0666);
      case MKNOD -> names.make(step.argument(0), Inode.Type.DEVICE, 0666);
      case MKSOCKET -> names.make(step.argument(0), Inode.Type.SOCKET, 0777);
      case SYMLINK -> names.symlink(step.argument(0), step.argument(1));
      case LINK -> names.link(step.argument(0), step.argument(1));
      case RENAME -> names.rename(step.argument(0), step.argument(1));
      case UNLINK -> names.unlink(step.argument(0), false);
      case RMDIR -> names.unlink(step.argument(0), true);
      case REMOVE -> names.removeTree(step.argument(0));
      default -> {
        return false;
      }
    }
    return true;
  }

  private boolean planData(Step step, DataCalls data) {
    Consumer<OpenFile> work;
    switch (step.operation()) {
      case OPEN -> {
        data.openDescriptor(step.number(0), step.argument(1), step.argument(2));
        return true;
      }
      case MAP_SYNC -> {
        data.syncMapping(step.number(0));
        return true;
      }
      case CLOSE ->
          work = open -> data.call().onSuccess = any -> state.descriptors.remove(step.number(0));
      case PWRITE -> work = open -> data.write(open, step.number(1), step.number(2));
      case PREAD -> work = open -> data.read(open, step.number(1), step.number(2));
      case FTRUNCATE -> work = open -> data.truncate(open, step.number(1));
      case FPUNCH -> work = open -> data.punch(open, step.number(1), step.number(2));
      case FALLOCATE -> work = open -> data.allocate(open, step.number(1), step.number(2));
      case SEEK_DATA -> work = open -> data.seek(open, step.number(1), true);
      case SEEK_HOLE -> work = open -> data.seek(open, step.number(1), false);
      case MAP_WRITE -> work = open -> data.writeMapped(open, step.number(1), step.number(2));
      case SYNC_FILE -> work = open -> data.sync(open.inode, DurabilityCall.FSYNC);
      case SYNC_DATA -> work = open -> data.sync(open.inode, DurabilityCall.FDATASYNC);
      case FSTAT ->
          work = open -> new MetadataCalls(state, data.call(), data.cause()).stat(open.inode);
      default -> {
        return false;
      }
    }
    data.descriptor(step.number(0)).ifPresent(work);
    // A range that is empty or too large may be refused before the descriptor is looked at.
    data.call().mayFailIf(data.call().mustFail() && step.arguments().size() == 3, ErrorCode.EINVAL);
    return true;
  }

  private static boolean planMetadata(Step step, MetadataCalls metadata) {
    switch (step.operation()) {
      case STAT -> metadata.stat(step.argument(0));
      case READDIR -> metadata.list(step.argument(0));
      case READLINK -> metadata.readLink(step.argument(0));
      case CHMOD -> metadata.chmod(step.argument(0), Integer.parseInt(step.argument(1), 8));
      case CHOWN -> metadata.chown(step.argument(0), step.number(1));
      case SETXATTR ->
          metadata.setAttribute(step.argument(0), step.argument(1), (int) step.number(2));
      case GETXATTR -> metadata.getAttribute(step.argument(0), step.argument(1));
      case LISTXATTR -> metadata.listAttributes(step.argument(0));
      case REMOVEXATTR -> metadata.removeAttribute(step.argument(0), step.argument(1));
      default -> {
        return false;
      }
    }
    return true;
  }

  private static boolean planCompound(Step step, CompoundSteps steps) {
    switch (step.operation()) {
      case CREATE -> steps.write(step, Set.of("w", "create", "trunc"), 0);
      case WRITE -> steps.write(step, Set.of("w", "create"), step.number(2));
      case WRITE_THROUGH -> steps.write(step, Set.of("w", "create", "sync"), step.number(2));
      case APPEND -> steps.writeEach(step, true);
      case OVERWRITE -> steps.writeEach(step, false);
      case TRUNCATE -> steps.truncateEach(step);
      case PUNCH -> steps.punch(step);
      case ALLOCATE -> steps.allocate(step);
      case MAP -> steps.zeroMapped(step);
      case FSYNC -> steps.sync(step, DurabilityCall.FSYNC);
      case FDATASYNC -> steps.sync(step, DurabilityCall.FDATASYNC);
      case VERIFY -> steps.verify(step, false);
      case VERIFY_END -> steps.verify(step, true);
      case CHFLAGS, SET_ACL, SET_DEFAULT_ACL, REMOVE_ACL -> steps.makesOpaque(step.argument(0));
      default -> {
        return false;
      }
    }
    return true;
  }

  private void planMount(Step step, MountSteps mounts) {
    switch (step.operation()) {
      case MOUNT -> mounts.mount(step.argument(0));
      case REMOUNT -> mounts.remount(step.argument(0));
      case UMOUNT -> mounts.unmount(false);
      case FORCE_UMOUNT -> mounts.unmount(true);
      case SNAPSHOT -> mounts.snapshot(step.argument(0));
      case QUOTAS_ON -> mounts.quotasOn();
      case QUOTAS_OFF -> mounts.quotasOff();
      case UNPRIVILEGED -> mounts.call().onSuccess = any -> state.user = State.NOBODY;
      default -> throw new Unpredictable();
    }
  }
}
