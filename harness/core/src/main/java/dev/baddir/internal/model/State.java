package dev.baddir.internal.model;

import java.util.HashMap;
import java.util.Map;
import java.util.Set;

/** All that the calls share: the tree, the mount, the process, and how much room is left. */
final class State {
  static final long NOBODY = 65534;
  static final int UMASK = 022;
  static final int READ = 4;
  static final int WRITE = 2;
  static final int SEARCH = 1;

  final Semantics semantics;
  final Volume volume;
  final Inode root;
  final Map<Long, OpenFile> descriptors = new HashMap<>();
  final Stamps stamps = new Stamps();
  final Durability durability;

  /** The tree as each snapshot must hold it. */
  final Map<Inode, Inode> snapshots = new HashMap<>();

  /** The options of the mount. It is empty while nothing is mounted. */
  Set<String> options = Set.of();

  long user;

  private long bytesLeft;
  private long inodesLeft;

  State(Semantics semantics, Volume volume) {
    this.semantics = semantics;
    this.volume = volume;
    this.root = volume.root().copy();
    this.bytesLeft = volume.freeBytes();
    this.inodesLeft = volume.freeInodes();
    this.durability = new Durability(root);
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
}
