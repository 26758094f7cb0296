package dev.baddir.internal.model;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** All that the calls share: the tree, the mount, the process, and how much room is left. */
final class State {
  static final long NOBODY = 65534;
  private static final int SET_IDS = 06000;
  static final int UMASK = 022;
  static final int READ = 4;
  static final int WRITE = 2;
  static final int SEARCH = 1;

  final Semantics semantics;
  final Volume volume;
  final Inode root;

  /** The descriptors of the thread whose step is in hand. */
  Map<Long, OpenFile> descriptors = new TreeMap<>();

  final Stamps stamps = new Stamps();
  final Durability durability;

  /** The tree as each snapshot must hold it. */
  final Map<Inode, Inode> snapshots = new HashMap<>();

  /** The options of the mount. It is empty while nothing is mounted. */
  Set<String> options = Set.of();

  long user;

  /** The thread whose step is in hand. The workload's own is 0. */
  int thread;

  /** What each of the other threads has. */
  private final Map<Integer, Caller> others = new TreeMap<>();

  private record Caller(Map<Long, OpenFile> descriptors, long user) {}

  private long bytesLeft;
  private long inodesLeft;

  State(Semantics semantics, Volume volume) {
    this(semantics, volume, volume.root().copy());
  }

  private State(Semantics semantics, Volume volume, Inode root) {
    this.semantics = semantics;
    this.volume = volume;
    this.root = root;
    this.bytesLeft = volume.freeBytes();
    this.inodesLeft = volume.freeInodes();
    this.durability = new Durability(root);
  }

  /** One that can go another way. It has made no promise of durability. */
  State copy() {
    Map<Inode, Inode> copies = new HashMap<>();
    State copy = new State(semantics, volume, root.copy(copies));
    UnaryOperator<Map<Long, OpenFile>> copied =
        table -> {
          Map<Long, OpenFile> twin = new TreeMap<>();
          table.forEach((number, open) -> twin.put(number, open.copy(copies)));
          return twin;
        };
    copy.descriptors = copied.apply(descriptors);
    others.forEach(
        (number, other) ->
            copy.others.put(number, new Caller(copied.apply(other.descriptors), other.user)));
    snapshots.forEach((file, frozen) -> copy.snapshots.put(file.copy(copies), frozen));
    stamps.copyTo(copy.stamps);
    copy.options = options;
    copy.user = user;
    copy.thread = thread;
    copy.bytesLeft = bytesLeft;
    copy.inodesLeft = inodesLeft;
    return copy;
  }

  /** A value that is equal for two states which no later call could tell apart. */
  List<Object> description() {
    List<Object> all = new ArrayList<>(List.of(options, isTight()));
    Map<Inode, Integer> seen = new HashMap<>();
    root.describe(all, seen);
    Map<Integer, Caller> processes = new TreeMap<>(others);
    processes.put(thread, new Caller(descriptors, user));
    processes.forEach(
        (number, process) ->
            process.descriptors.forEach(
                (slot, open) -> {
                  Collections.addAll(all, number, slot, open.path);
                  open.inode.describe(all, seen);
                }));
    return all;
  }

  /** A new thread has no descriptors, and the user of the workload. */
  void switchTo(int next) {
    if (next != thread) {
      others.put(thread, new Caller(descriptors, user));
      Caller known = others.remove(next);
      descriptors = known == null ? new TreeMap<>() : known.descriptors;
      user = known == null ? requireNonNull(others.get(0)).user : known.user;
      thread = next;
    }
  }

  /** Those of all threads. */
  Stream<OpenFile> openFiles() {
    return Stream.concat(Stream.of(descriptors), others.values().stream().map(Caller::descriptors))
        .flatMap(table -> table.values().stream());
  }

  void endThreads() {
    switchTo(0);
    others.clear();
  }

  /** ACLs are kept in attributes, which UFS1 lacks and ffs_setextattr refuses for a device. */
  boolean mayLackRoomForAnAcl(Inode.Type type) {
    boolean acls = volume.hasAcls() || options.contains("acls") || options.contains("nfsv4acls");
    return acls && (type == Inode.Type.DEVICE || volume.maxAttributeBytes() == 0);
  }

  boolean isReadOnly() {
    return options.contains("ro");
  }

  /**
   * Whether space or quota may have run out. Freed blocks come back late, so nothing is ever given
   * back.
   */
  boolean isTight() {
    return bytesLeft < 0 || inodesLeft < 0;
  }

  /** For a snapshot or a quota, whose use of space the model does not follow. */
  void makeTight() {
    bytesLeft = -1;
  }

  /**
   * The most that a call can take for so many bytes: their blocks, one at each edge, and three
   * indirect ones.
   */
  long costOf(long bytes, long offset) {
    return bytes
        + bytes / 64
        + volume.blockBytes() * (offset + bytes > 12L * volume.blockBytes() ? 8L : 2L);
  }

  /** Lets a step fail for lack of space, if it would leave none for certain. */
  void mayRunOut(Expectation call, long bytes, int inodes) {
    call.mayFailIf(bytesLeft < bytes || inodesLeft < inodes, ErrorCode.ENOSPC, ErrorCode.EDQUOT);
    call.takesBytes = bytes;
    call.takesInodes = inodes;
  }

  void take(long bytes, int inodes) {
    bytesLeft = Math.max(-1, bytesLeft - bytes);
    inodesLeft = Math.max(-1, inodesLeft - inodes);
  }

  /** The user nobody has no further groups. */
  void needs(Expectation call, Inode file, int access) {
    call.mayFailAnyhowIf(file.opaque || (file.foreign && user != 0));
    if (user != 0 && !file.opaque && !file.foreign) {
      int rights = file.permissions >> (file.user == user ? 6 : file.group == user ? 3 : 0);
      call.failsIf((rights & access) != access, ErrorCode.EACCES);
    }
  }

  boolean owns(Inode file) {
    return user == 0 || file.user == user;
  }

  /** Whether a file's data can be told. */
  boolean knowsDataOf(Inode file) {
    return !file.opaque && !(file.mapped && isTight());
  }

  /** FreeBSD writes with the rights of whoever opened the file. */
  void clearSetIds(OpenFile written, String cause) {
    Inode file = written.inode;
    if (semantics.writeClearsSetIds()
        && user != 0
        && written.opener != 0
        && (file.permissions & SET_IDS) != 0) {
      file.permissions &= ~SET_IDS;
      file.changedBy(cause, Inode.Aspect.MODE);
    }
  }

  /**
   * Any other change by a user may take the set-ID bits away, by rules that no manual gives.
   * FreeBSD's ffs_extwrite does that for attributes too.
   */
  void wroteTo(Inode file) {
    file.opaque |= user != 0 && (file.permissions & SET_IDS) != 0;
  }
}
