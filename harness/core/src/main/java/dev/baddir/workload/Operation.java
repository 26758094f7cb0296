package dev.baddir.workload;

import java.util.List;

/**
 * The verbs of a workload. Those marked "tree" apply to a path and to everything below it. A path
 * starts at the root of the file system under test.
 */
public enum Operation {
  /**
   * Mounts the disk: {@code rw}, {@code ro}, {@code async}, {@code sync} or {@code force}. Further
   * options, such as {@code untrusted}, follow after commas. If that fails the workload ends.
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
  VERIFY_ATTRIBUTE(Argument.PATH, Argument.BYTES),
  /** Writes this many bytes at an offset, of a file that need not exist yet. */
  WRITE(Argument.PATH, Argument.BYTES, Argument.BYTES),
  /** As {@link #WRITE}, and each write waits for the disk. */
  WRITE_THROUGH(Argument.PATH, Argument.BYTES, Argument.BYTES),
  /** Turns this many bytes at an offset into a hole. */
  PUNCH(Argument.PATH, Argument.BYTES, Argument.BYTES),
  /** Gives the start of a file its blocks, with {@code posix_fallocate}. */
  ALLOCATE(Argument.PATH, Argument.BYTES),
  /** Zeroes the start of a file through a shared mapping, and syncs that. */
  MAP(Argument.PATH, Argument.BYTES),
  /** Sends the start of a file to a socket. */
  SEND(Argument.PATH),
  /** Copies the first 256 KiB with {@code copy_file_range}. */
  COPY(Argument.PATH, Argument.PATH),
  /** Finds a file's first holes and data. */
  SEEK(Argument.PATH),
  /** Asks what can be asked of an open file: access, limits, advice and free space. */
  INSPECT(Argument.PATH),
  FDATASYNC(Argument.PATH),
  /** Keeps a file open until the next such step, or until the disk is unmounted. */
  HOLD(Argument.PATH),
  /** Opens a file by its handle, as an NFS server does. */
  HANDLE(Argument.PATH),
  /** Puts this many empty files into a directory, 4,096 at most. */
  CROWD(Argument.PATH, Argument.BYTES),
  /** Gives a file to the user and the group with this number. */
  CHOWN(Argument.PATH, Argument.BYTES),
  CHMOD(Argument.PATH, Argument.OCTAL),
  TOUCH(Argument.PATH),
  /** Makes a character device, which no step opens. */
  MKNOD(Argument.PATH),
  /** FreeBSD only. */
  CHFLAGS(Argument.PATH, Argument.OCTAL),
  /** FreeBSD only: makes the entry by which a union mount hides a name. */
  WHITEOUT(Argument.PATH),
  /** FreeBSD only: removes a whiteout. */
  UNDELETE(Argument.PATH),
  /** FreeBSD only: sets an ACL that names this many users. */
  SET_ACL(Argument.PATH, Argument.BYTES),
  /** FreeBSD only. */
  GET_ACL(Argument.PATH),
  /** FreeBSD only. */
  REMOVE_ACL(Argument.PATH),
  /** FreeBSD only: turns on quotas, kept in {@code /quota.user} and {@code /quota.group}. */
  QUOTAS_ON,
  /** FreeBSD only. */
  QUOTAS_OFF,
  /** FreeBSD only: sets the quotas of the user and the group nobody. */
  LIMIT(Argument.BYTES),
  /** FreeBSD only: suspends writing, and then reloads the file system and resumes. */
  SUSPEND,
  /** FreeBSD only: makes background fsck's calls on a file, and leaves it as it was. */
  ADJUST(Argument.PATH),
  /** Changes the options of the mount. {@code ro,reload} reads the disk afresh. */
  REMOUNT(Argument.MODE),
  /** Unmounts even while a file is held. */
  FORCE_UMOUNT,
  /** Arms a line of a fault file on the disk, from here to the end of the workload. */
  FAULT(Argument.FAULT),
  /**
   * Opens a file as one of eight descriptors, closing any that has the number. The flags are {@code
   * r}, {@code w} or {@code rw}, and after commas {@code create}, {@code excl}, {@code trunc},
   * {@code append}, {@code sync}, {@code dsync} or {@code direct}. An unmount closes them all.
   */
  OPEN(Argument.DESCRIPTOR, Argument.PATH, Argument.FLAGS),
  CLOSE(Argument.DESCRIPTOR),
  /**
   * Writes this many bytes at an offset in one call. They tell which write made them, and for
   * where.
   */
  PWRITE(Argument.DESCRIPTOR, Argument.TRANSFER, Argument.BYTES),
  /** Reads this many bytes at an offset in one call, and answers with a summary of them. */
  PREAD(Argument.DESCRIPTOR, Argument.TRANSFER, Argument.BYTES),
  FTRUNCATE(Argument.DESCRIPTOR, Argument.BYTES),
  /** As {@link #PUNCH}, on a descriptor. */
  FPUNCH(Argument.DESCRIPTOR, Argument.BYTES, Argument.BYTES),
  /** Gives blocks to this many bytes at an offset. */
  FALLOCATE(Argument.DESCRIPTOR, Argument.BYTES, Argument.BYTES),
  /** Calls {@code fsync} on a descriptor. */
  SYNC_FILE(Argument.DESCRIPTOR),
  /** Calls {@code fdatasync} on a descriptor. */
  SYNC_DATA(Argument.DESCRIPTOR),
  /** Answers with the offset that {@code SEEK_DATA} gives. */
  SEEK_DATA(Argument.DESCRIPTOR, Argument.BYTES),
  SEEK_HOLE(Argument.DESCRIPTOR, Argument.BYTES),
  /**
   * As {@link #PWRITE}, through a shared mapping and no further than the file's end. The mapping
   * stays, and stays dirty, until the descriptor's next such step or its close.
   */
  MAP_WRITE(Argument.DESCRIPTOR, Argument.TRANSFER, Argument.BYTES),
  /** Calls {@code msync} on that mapping, if there is one. */
  MAP_SYNC(Argument.DESCRIPTOR),
  /** Answers with a file's mode, link count, owner and size. */
  FSTAT(Argument.DESCRIPTOR),
  /** The same for a name. A symbolic link is not followed. */
  STAT(Argument.PATH),
  /** Answers with a summary of a directory's names and their types. */
  READDIR(Argument.PATH),
  READLINK(Argument.PATH),
  UNLINK(Argument.PATH),
  RMDIR(Argument.PATH),
  /** Binds a Unix socket to a name. */
  MKSOCKET(Argument.PATH),
  /** Sets the user's extended attribute with this name to so many bytes. */
  SETXATTR(Argument.PATH, Argument.TEXT, Argument.TRANSFER),
  GETXATTR(Argument.PATH, Argument.TEXT),
  LISTXATTR(Argument.PATH),
  REMOVEXATTR(Argument.PATH, Argument.TEXT),
  /** Sleeps for this many milliseconds. */
  WAIT(Argument.MILLISECONDS),
  /** FreeBSD only: gives a directory a default ACL that names this many users. */
  SET_DEFAULT_ACL(Argument.PATH, Argument.BYTES),
  /** FreeBSD only: mounts a snapshot through a memory disk, reads its tree, and unmounts it. */
  MOUNT_SNAPSHOT(Argument.PATH),
  /** FreeBSD only: has growfs(8) grow the file system to this size, which the disk must have. */
  GROW(Argument.BYTES),
  /**
   * FreeBSD only: until the workload ends, the kernel may keep only this many dependencies of soft
   * updates, and few dirty buffers and hashed directories. It is also told that memory is short.
   */
  LIMIT_CACHES(Argument.BYTES),
  /**
   * The steps that follow are those of this thread, from 1 to 7. It takes them until they are done
   * or it cannot go on, and then the workload moves on. Each thread has its own descriptors and
   * user. When two can run, the one with the higher number does.
   */
  THREAD(Argument.THREAD),
  /**
   * Among threads: of the requests that the disk gets from now on, it holds the one with this
   * number.
   */
  HOLD_REQUEST(Argument.REQUEST),
  /**
   * Among threads: the disk lets go of the oldest request that it holds, and answers with what that
   * was. If it holds no other, this waits until every thread has taken its steps so far.
   */
  RELEASE,
  /**
   * Lets go of every request, waits for the threads, and ends them. The end of a workload does too.
   */
  JOIN;

  enum Argument {
    PATH,
    BYTES,
    MODE,
    TEXT,
    OCTAL,
    REST,
    FAULT,
    DESCRIPTOR,
    FLAGS,
    /** The size of one read or write. */
    TRANSFER,
    MILLISECONDS,
    THREAD,
    REQUEST;

    boolean takesTheRest() {
      return this == REST || this == FAULT;
    }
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

  public boolean unmounts() {
    return this == UMOUNT || this == FORCE_UMOUNT;
  }

  /** Whether the step is a run of fsck or of the caller's own command. */
  public boolean startsProgram() {
    return this == SH || this == REPAIR || this == FSCK;
  }

  /** Whether the step is part of a schedule, and so makes no call of its own. */
  public boolean schedules() {
    return this == THREAD || this == HOLD_REQUEST || this == RELEASE || this == JOIN;
  }
}
