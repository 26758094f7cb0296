package dev.baddir.workload;

import java.util.List;

/**
 * The verbs of a workload. Those marked "tree" apply to a path and to everything below it. A path
 * starts at the root of the file system under test.
 */
public enum Operation {
  /**
   * Mounts the disk: {@code rw}, {@code ro}, {@code async}, {@code sync} or {@code force}. If that
   * fails the workload ends.
   */
  MOUNT(Argument.MODE),
  UMOUNT,
  /** Tree: reads directories, inodes and links. */
  LIST(Argument.PATH),
  /** Tree: as {@link #LIST}, and reads the start and the last byte of each file. */
  READ(Argument.PATH),
  /** Tree: looks up a missing name and {@code ..} in each directory. */
  PROBE(Argument.PATH),
  /** Tree: adds a file of this size and a directory to each directory. */
  ADD(Argument.PATH, Argument.BYTES),
  /** Tree: appends to each file. */
  APPEND(Argument.PATH, Argument.BYTES),
  /** Tree: writes over the start of each file. */
  OVERWRITE(Argument.PATH, Argument.BYTES),
  /** Tree: sets the size of each file. */
  TRUNCATE(Argument.PATH, Argument.BYTES),
  /** Tree: renames everything within its directory. */
  RENAME_ALL(Argument.PATH),
  /** Tree: removes everything. */
  REMOVE(Argument.PATH),
  /** Tree: lets everyone read and write. */
  SHARE(Argument.PATH),
  /** Tree: lists and reads extended attributes. */
  GET_ATTRIBUTES(Argument.PATH),
  /** Tree: sets an extended attribute of this size. */
  SET_ATTRIBUTE(Argument.PATH, Argument.BYTES),
  /** Tree: removes that attribute. */
  REMOVE_ATTRIBUTE(Argument.PATH),
  /** Writes a file whose contents are its own path, line after line. */
  CREATE(Argument.PATH, Argument.BYTES),
  /** Fails unless a file starts with what {@link #CREATE} wrote. */
  VERIFY(Argument.PATH, Argument.BYTES),
  MKDIR(Argument.PATH),
  MKFIFO(Argument.PATH),
  RENAME(Argument.PATH, Argument.PATH),
  LINK(Argument.PATH, Argument.PATH),
  /** Makes the path a symbolic link that holds the text. */
  SYMLINK(Argument.PATH, Argument.TEXT),
  FSYNC(Argument.PATH),
  SYNC,
  /** Takes a UFS snapshot. */
  SNAPSHOT(Argument.PATH),
  /** Does what follows as the user nobody, until the next {@link #UMOUNT}. */
  UNPRIVILEGED,
  /** Leaves a name in the disk's recording, if one is being made. */
  MARK(Argument.TEXT),
  /**
   * Runs {@code fsck -fy} until it is content, three times at most. If it never is, the workload
   * ends.
   */
  REPAIR,
  /** Runs fsck with these flags. */
  FSCK(Argument.REST),
  /**
   * Runs a command in the guest's shell, with the disk in {@code $dev} and its mount point in
   * {@code $mnt}.
   */
  SH(Argument.REST),
  /** Fails unless a file ends with what {@link #APPEND} wrote. */
  VERIFY_END(Argument.PATH, Argument.BYTES),
  /** Fails unless a file's attribute starts with what {@link #SET_ATTRIBUTE} wrote. */
  VERIFY_ATTRIBUTE(Argument.PATH, Argument.BYTES);

  enum Argument {
    PATH,
    BYTES,
    MODE,
    TEXT,
    REST
  }

  @SuppressWarnings("ImmutableEnumChecker") // List.of is.
  final List<Argument> arguments;

  Operation(Argument... arguments) {
    this.arguments = List.of(arguments);
  }

  /** Whether the steps after this one make no sense if it fails. */
  public boolean isGate() {
    return this == MOUNT || this == REPAIR;
  }

  /** Whether the step is a run of fsck or of the caller's own command. */
  public boolean startsProgram() {
    return this == SH || this == REPAIR || this == FSCK;
  }
}
