package dev.baddir.workload;

import static dev.baddir.workload.Definition.takes;
import static dev.baddir.workload.Operation.Trait.ADMINISTERS;
import static dev.baddir.workload.Operation.Trait.ATOMIC;
import static dev.baddir.workload.Operation.Trait.ATTRIBUTES;
import static dev.baddir.workload.Operation.Trait.BY_HAND;
import static dev.baddir.workload.Operation.Trait.CHANGES_DATA;
import static dev.baddir.workload.Operation.Trait.DATA;
import static dev.baddir.workload.Operation.Trait.DIRECTORIES;
import static dev.baddir.workload.Operation.Trait.FREEBSD;
import static dev.baddir.workload.Operation.Trait.LOOKS;
import static dev.baddir.workload.Operation.Trait.NAMES;
import static dev.baddir.workload.Operation.Trait.PLACED;
import static dev.baddir.workload.Operation.Trait.READS;
import static dev.baddir.workload.Operation.Trait.RIGHTS;
import static dev.baddir.workload.Operation.Trait.SCHEDULES;
import static dev.baddir.workload.Operation.Trait.SYNCS;
import static dev.baddir.workload.Operation.Trait.UFS;
import static dev.baddir.workload.Operation.Trait.UNIX;
import static dev.baddir.workload.Step.Argument.AREA_BYTES;
import static dev.baddir.workload.Step.Argument.ATTRIBUTE;
import static dev.baddir.workload.Step.Argument.CACHE_ENTRIES;
import static dev.baddir.workload.Step.Argument.COUNT;
import static dev.baddir.workload.Step.Argument.DESCRIPTOR;
import static dev.baddir.workload.Step.Argument.DIRECTORY;
import static dev.baddir.workload.Step.Argument.DISK_BYTES;
import static dev.baddir.workload.Step.Argument.FAULT_LINE;
import static dev.baddir.workload.Step.Argument.FILE;
import static dev.baddir.workload.Step.Argument.FILE_FLAGS;
import static dev.baddir.workload.Step.Argument.FILE_OR_NEW;
import static dev.baddir.workload.Step.Argument.FLAGS;
import static dev.baddir.workload.Step.Argument.HOLE_OFFSET;
import static dev.baddir.workload.Step.Argument.ID;
import static dev.baddir.workload.Step.Argument.LENGTH;
import static dev.baddir.workload.Step.Argument.LINK_TEXT;
import static dev.baddir.workload.Step.Argument.MILLISECONDS;
import static dev.baddir.workload.Step.Argument.MODE;
import static dev.baddir.workload.Step.Argument.NEAR_OFFSET;
import static dev.baddir.workload.Step.Argument.NEW_NAME;
import static dev.baddir.workload.Step.Argument.OFFSET;
import static dev.baddir.workload.Step.Argument.OPENABLE;
import static dev.baddir.workload.Step.Argument.PATH;
import static dev.baddir.workload.Step.Argument.PATH_OR_NEW;
import static dev.baddir.workload.Step.Argument.PERMISSIONS;
import static dev.baddir.workload.Step.Argument.REQUEST_NUMBER;
import static dev.baddir.workload.Step.Argument.REST;
import static dev.baddir.workload.Step.Argument.SEEK_OFFSET;
import static dev.baddir.workload.Step.Argument.SHORT_LENGTH;
import static dev.baddir.workload.Step.Argument.TEXT;
import static dev.baddir.workload.Step.Argument.THREAD_NUMBER;
import static dev.baddir.workload.Step.Argument.TRANSFER;
import static dev.baddir.workload.Step.Argument.VALUE_BYTES;

import dev.baddir.workload.Step.Argument;
import java.util.Collections;
import java.util.List;
import java.util.Objects;

/**
 * The verbs of a workload. Each entry is all that baddir knows of one, but for its rule in the
 * model: its text, its wire form, its C, its shell command and how a search draws it follow from
 * it. The manual's page on workloads says what each means.
 */
public enum Operation {
  // Single calls.
  OPEN(takes(DESCRIPTOR, FILE_OR_NEW, FLAGS).is(NAMES, DATA).c("open_descriptor()")),
  CLOSE(takes(DESCRIPTOR).is(DATA, ATOMIC).c("note(close_descriptor(number(path)))")),
  PWRITE(takes(DESCRIPTOR, TRANSFER, OFFSET).is(DATA, DATA, CHANGES_DATA).c("write_descriptor()")),
  PREAD(takes(DESCRIPTOR, TRANSFER, OFFSET).is(LOOKS, LOOKS, LOOKS, ATOMIC).c("read_descriptor()")),
  FTRUNCATE(
      takes(DESCRIPTOR, OFFSET)
          .is(DATA, DATA, CHANGES_DATA)
          .c("TRY(SYS_ftruncate, file, number(argument))")),
  FPUNCH(takes(DESCRIPTOR, LENGTH, HOLE_OFFSET).is(DATA, CHANGES_DATA).c("punch(file)")),
  FALLOCATE(takes(DESCRIPTOR, LENGTH, NEAR_OFFSET).is(DATA, CHANGES_DATA).c("allocate_range()")),
  SYNC_FILE(takes(DESCRIPTOR).is(SYNCS, ATOMIC).c("TRY(SYS_fsync, file)")),
  SYNC_DATA(takes(DESCRIPTOR).is(SYNCS, ATOMIC).c("TRY(SYS_fdatasync, file)")),
  DROP_CACHE(
      takes(DESCRIPTOR)
          .is(DATA, ATOMIC)
          .c(
              "note(PICK(-1, 1) * call(PICK(531, 221) /* fadvise */, file, 0, 0, 4 /* DONTNEED */))")),
  SEEK_DATA(takes(DESCRIPTOR, SEEK_OFFSET).is(LOOKS).c("seek_descriptor(SEEK_DATA)")),
  SEEK_HOLE(takes(DESCRIPTOR, SEEK_OFFSET).is(LOOKS).c("seek_descriptor(SEEK_HOLE)")),
  MAP_WRITE(takes(DESCRIPTOR, TRANSFER, OFFSET).is(DATA, DATA, CHANGES_DATA).c("write_mapped()")),
  MAP_SYNC(takes(DESCRIPTOR).is(DATA, SYNCS, ATOMIC).c("sync_mapping()")),
  FSTAT(takes(DESCRIPTOR).is(LOOKS, ATOMIC).c("answer_with_status(TRY(SYS_fstat, file, known))")),
  STAT(
      takes(PATH)
          .is(LOOKS, LOOKS, LOOKS, READS)
          .c("answer_with_status(TRY(SYS_fstatat, AT_FDCWD, path, known, AT_NOFOLLOW))")),
  READDIR(
      takes(DIRECTORY)
          .is(LOOKS, LOOKS, READS)
          .c("WITH(O_RDONLY | O_DIRECTORY, read_directory(file))")),
  READLINK(takes(PATH).is(LOOKS, LOOKS, READS).c("read_link()")),
  UNLINK(
      takes(PATH)
          .is(NAMES, NAMES, ATOMIC)
          .c("TRY(SYS_unlinkat, AT_FDCWD, path, 0)")
          .sh("rm {0} </dev/null")),
  RMDIR(
      takes(DIRECTORY)
          .is(DIRECTORIES, ATOMIC)
          .c("TRY(SYS_unlinkat, AT_FDCWD, path, AT_REMOVEDIR)")
          .sh("rmdir {0}")),
  MKDIR(
      takes(NEW_NAME)
          .is(DIRECTORIES, DIRECTORIES, ATOMIC)
          .c("TRY(SYS_mkdirat, AT_FDCWD, path, 0777)")
          .sh("mkdir {0}")),
  MKFIFO(
      takes(NEW_NAME)
          .is(NAMES, ATOMIC, UNIX)
          .c("TRY(SYS_mkfifoat, AT_FDCWD, path, FIFO | 0666)")
          .sh("mkfifo {0}")),
  MKNOD(
      takes(NEW_NAME)
          .is(NAMES, ATOMIC, UNIX)
          .c("TRY(SYS_mknodat, AT_FDCWD, path, DEVICE | 0666, 0xff)")
          .sh("mknod {0} c 0 255")),
  MKSOCKET(takes(NEW_NAME).is(NAMES, ATOMIC, UNIX).c("make_socket()")),
  RENAME(
      takes(PATH, PATH_OR_NEW)
          .is(DIRECTORIES, DIRECTORIES, NAMES, ATOMIC)
          .c("TRY(SYS_renameat, AT_FDCWD, path, AT_FDCWD, argument)")
          .sh("{rename}")),
  LINK(
      takes(PATH, NEW_NAME)
          .is(NAMES, UNIX)
          .c("TRY(SYS_linkat, AT_FDCWD, path, AT_FDCWD, argument)")
          .sh("[ ! -d {1} ] && {link}")),
  SYMLINK(
      takes(NEW_NAME, LINK_TEXT)
          .is(NAMES, ATOMIC, UNIX)
          .c("TRY(SYS_symlinkat, argument, AT_FDCWD, path)")
          .sh("[ ! -d {0} ] && ln -s -- {1} {0}")),
  CHMOD(
      takes(OPENABLE, PERMISSIONS)
          .is(RIGHTS, UNIX)
          .c("WITH_FILE(TRY(SYS_fchmod, file, number_in(8, argument)))")
          .sh("[ ! -L {0} ] && chmod {1} {0}")),
  CHOWN(
      takes(OPENABLE, ID)
          .is(RIGHTS, UNIX)
          .c("WITH_FILE(TRY(SYS_fchown, file, number(argument), number(argument)))")
          .sh("[ ! -L {0} ] && chown {1}:{1} {0}")),
  SETXATTR(
      takes(OPENABLE, ATTRIBUTE, VALUE_BYTES)
          .is(ATTRIBUTES, ATTRIBUTES, UNIX)
          .c(
              "stamped(number(extra), 0); WITH_FILE(TRY(SYS_setxattr, file, ATTRIBUTE, words, number(extra)))")),
  GETXATTR(
      takes(OPENABLE, ATTRIBUTE)
          .is(LOOKS, LOOKS, READS, UNIX)
          .c("WITH_FILE(get_named_attribute(file))")),
  LISTXATTR(takes(OPENABLE).is(LOOKS, READS, UNIX).c("WITH_FILE(list_attributes(file))")),
  REMOVEXATTR(
      takes(OPENABLE, ATTRIBUTE)
          .is(ATTRIBUTES, UNIX)
          .c("WITH_FILE(TRY(SYS_removexattr, file, ATTRIBUTE))")),

  // Steps on one file. No stock program makes most of these calls, so their shell commands leave
  // the same contents by plain reads and writes.
  FSYNC(takes(OPENABLE).is(SYNCS).opensFor(SYNC_FILE).sh("{fsync}")),
  FDATASYNC(takes(OPENABLE).opensFor(SYNC_DATA).sh("{fsync}")),
  PUNCH(takes(FILE, LENGTH, HOLE_OFFSET).is(CHANGES_DATA).opensFor(FPUNCH).sh("{zero}")),
  CREATE(
      takes(FILE_OR_NEW, LENGTH)
          .is(CHANGES_DATA)
          .c("create(AT_FDCWD, path)")
          .sh("[ ! -L {0} ] && {pattern} >{0}")),
  WRITE(
      takes(FILE_OR_NEW, LENGTH, OFFSET)
          .is(CHANGES_DATA)
          .c("WITH(O_WRONLY | O_CREAT, pattern(file, number(extra), 0))")
          .sh("{write}")),
  WRITE_THROUGH(
      takes(FILE_OR_NEW, LENGTH, OFFSET)
          .is(CHANGES_DATA)
          .c("WITH(O_WRONLY | O_CREAT | O_THROUGH, pattern(file, number(extra), 0))")
          .sh("{write} && {fsync}")),
  ALLOCATE(
      takes(FILE, LENGTH)
          .is(CHANGES_DATA)
          .c("WITH(O_WRONLY, allocate(file))")
          .sh("{is-file} && { [ $(wc -c <{0}) -ge {1} ] || truncate -s {1} {0}; }")),
  MAP(takes(FILE, LENGTH).is(CHANGES_DATA).c("WITH(O_RDWR, map(file))").sh("{zero}")),
  VERIFY(takes(FILE, LENGTH).is(BY_HAND).c("WITH_FILE(pattern(file, 0, 1))").sh("({holds})")),
  VERIFY_END(
      takes(FILE, LENGTH)
          .is(BY_HAND)
          .c("WITH_FILE(pattern(file, TRY(SYS_lseek, file, 0, SEEK_END) - number(argument), 1))")
          .sh("({ends-with})")),
  VERIFY_ATTRIBUTE(
      takes(OPENABLE, AREA_BYTES)
          .is(BY_HAND)
          .c("WITH_FILE(verify_attribute(file))")
          .sh(
              "(f={0}; found=$({print-attribute}) || exit 1; case $found in \"$value\"*) ;; *) exit 200;; esac)")),
  SEND(
      takes(FILE)
          .is(READS)
          .c("WITH_FILE(send_file(file))")
          .sh("{is-file} && head -c 8192 {0} >/dev/null")),
  COPY(
      takes(FILE, FILE_OR_NEW)
          .c("WITH_FILE(copy(file))")
          .sh("{is-file} && [ ! -L {1} ] && head -c 262144 {0} >{1}")),
  SEEK(takes(FILE).is(READS).c("WITH_FILE(seek(file))").sh("ls -ds {0} >/dev/null")),
  INSPECT(takes(OPENABLE).is(READS).c("WITH_FILE(inspect(file))").sh("df {0} >/dev/null")),
  HOLD(
      takes(OPENABLE)
          .is(READS)
          .c("hold(open_named(path, O_RDONLY))")
          .sh("[ ! -p {0} ] && command exec 9<{0}")),
  HANDLE(takes(PATH).is(READS).c("open_by_handle()")),
  CROWD(takes(DIRECTORY, COUNT).c("WITH_FILE(crowd(file))").sh("{crowd}")),
  TOUCH(
      takes(PATH)
          .c("TRY(SYS_utimensat, AT_FDCWD, path, 0, AT_NOFOLLOW)")
          .sh("[ -e {0} ] && touch -h {0}")),
  CHFLAGS(
      takes(OPENABLE, FILE_FLAGS)
          .is(FREEBSD)
          .c("WITH_FILE(TRY(SYS_fchflags, file, number_in(8, argument)))")
          .sh("chflags {1} {0}")),
  WHITEOUT(takes(NEW_NAME).is(FREEBSD).c("TRY(SYS_mknodat, AT_FDCWD, path, WHITEOUT)")),
  UNDELETE(takes(PATH_OR_NEW).is(FREEBSD).c("TRY(SYS_undelete, path)")),
  SET_ACL(
      takes(OPENABLE, COUNT)
          .is(FREEBSD)
          .c("WITH_FILE(for_each_kind_of_acl(file, SYS_acl_set, ACL_ACCESS, ACL_NFS4))")
          .sh("{set-acl}")),
  GET_ACL(
      takes(OPENABLE)
          .is(FREEBSD, READS)
          .c("WITH_FILE(for_each_kind_of_acl(file, SYS_acl_get, ACL_ACCESS, ACL_NFS4))")
          .sh("getfacl {0} >/dev/null")),
  REMOVE_ACL(
      takes(OPENABLE)
          .is(FREEBSD)
          .c("WITH_FILE(for_each_kind_of_acl(file, SYS_acl_delete, ACL_ACCESS, ACL_NFS4))")
          .sh("setfacl -b {0}")),
  SET_DEFAULT_ACL(
      takes(DIRECTORY, COUNT)
          .is(FREEBSD, ADMINISTERS)
          .c("WITH_FILE(for_each_kind_of_acl(file, SYS_acl_set, ACL_DEFAULT, ACL_DEFAULT))")),
  ADJUST(takes(OPENABLE).is(FREEBSD, UFS, ADMINISTERS).c("WITH_FILE(adjust(file))")),

  // Steps on a tree. A shell command that uses $f is run for each name.
  LIST(takes(PATH).is(READS).visits("LINKS").c(";").sh("ls -lR {0} >/dev/null")),
  READ(takes(PATH).is(READS).visits("FILES | LINKS").c("read_ends(file, size)").sh("{read}")),
  PROBE(
      takes(DIRECTORY)
          .is(READS)
          .visits("DIRECTORIES")
          .c("probe(file)")
          .sh("test -e \"$f/missing\"; test -e \"$f/..\"")),
  ADD(
      takes(DIRECTORY, SHORT_LENGTH)
          .visits("DIRECTORIES")
          .c("create(file, \"new-file\"); TRY(SYS_mkdirat, file, \"new-directory\", 0777)")
          .sh("{pattern} >\"$f/new-file\" || s=$?; mkdir \"$f/new-directory\"")),
  APPEND(
      takes(FILE, LENGTH)
          .is(CHANGES_DATA)
          .visits("FILES | WRITES")
          .c("pattern(file, size, 0)")
          .sh("{pattern} >>\"$f\"")),
  OVERWRITE(
      takes(FILE, LENGTH)
          .is(CHANGES_DATA)
          .visits("FILES | WRITES")
          .c("pattern(file, 0, 0)")
          .sh("{pattern} 1<>\"$f\"")),
  TRUNCATE(
      takes(OPENABLE, OFFSET)
          .is(CHANGES_DATA)
          .visits("FILES | WRITES")
          .c("TRY(SYS_ftruncate, file, number(argument))")
          .sh("truncate -s {1} \"$f\"")),
  RENAME_ALL(
      takes(DIRECTORY)
          .visits("NAMES | NO_TILDES")
          .c(
              "if (depth > 0 && length(name) < 255) TRY(SYS_renameat, parent, name, parent, join(data, name, \"~\"))")
          .sh("{rename-all}")),
  REMOVE(
      takes(PATH)
          .visits("NAMES")
          .c(
              "if (depth > 0 || path[sizeof MOUNT_POINT]) TRY(SYS_unlinkat, parent, name, type == DIRECTORY ? AT_REMOVEDIR : 0)")
          .sh("{remove}")),
  SHARE(
      takes(OPENABLE)
          .visits("FILES | DIRECTORIES")
          .c("TRY(SYS_fchmod, file, type == DIRECTORY ? 0777 : 0666)")
          .sh("if [ -d \"$f\" ]; then chmod 777 \"$f\"; else chmod 666 \"$f\"; fi")),
  GET_ATTRIBUTES(
      takes(OPENABLE)
          .is(READS)
          .visits("FILES | DIRECTORIES")
          .c("get_attributes(file)")
          .sh("{get-attributes}")),
  SET_ATTRIBUTE(
      takes(OPENABLE, AREA_BYTES)
          .visits("FILES | DIRECTORIES")
          .c("set_attribute(file)")
          .sh("{set-attribute}")),
  REMOVE_ATTRIBUTE(
      takes(OPENABLE)
          .visits("FILES | DIRECTORIES")
          .c("call(SYS_removexattr, file, COLOUR)")
          .sh("{remove-attribute}")),

  // Steps on the file system.
  MOUNT(takes(MODE).is(PLACED).c("mount()").sh("{mount}")),
  UMOUNT(takes().is(ADMINISTERS, READS).c("unmount(0)").sh("umount $mnt")),
  FORCE_UMOUNT(takes().is(ADMINISTERS, READS).c("unmount(MNT_FORCE)").sh("umount -f $mnt")),
  REMOUNT(takes(MODE).is(ADMINISTERS, READS).c("mount()").sh("{remount}")),
  SYNC(takes().is(ADMINISTERS, ATOMIC).c("call(SYS_sync)").sh("sync")),
  SNAPSHOT(
      takes(NEW_NAME)
          .is(FREEBSD, UFS, ADMINISTERS, UNIX)
          .c("nmount(path, \"ufs\", \"update,snapshot\")")
          .sh("mount -u -o snapshot {0} $mnt")),
  MOUNT_SNAPSHOT(takes(FILE).is(FREEBSD, UFS, PLACED).sh("{mount-snapshot}")),
  GROW(takes(DISK_BYTES).is(FREEBSD, UFS, ADMINISTERS).sh("growfs -y -s $(({0} / 512)) $dev")),
  QUOTAS_ON(takes().is(FREEBSD, UFS, ADMINISTERS, UNIX).c("quotas_on()")),
  QUOTAS_OFF(takes().is(FREEBSD, UFS).c("quotas_off()")),
  LIMIT(takes(LENGTH).is(FREEBSD, UFS).c("limit()")),
  LIMIT_CACHES(takes(CACHE_ENTRIES).is(FREEBSD, ADMINISTERS).c("limit_caches()")),
  SUSPEND(takes().is(FREEBSD, UFS, ADMINISTERS).c("suspend()")),
  UNPRIVILEGED(takes().is(ADMINISTERS, UNIX).c("become(NOBODY)").sh(":")),

  // Steps that the host, a program or the director of threads carries out.
  FAULT(
      takes(FAULT_LINE)
          .is(READS)
          .c(";")
          .sh("echo 'From here on the disk must do this, as `baddir serve --faults` can:' {0}")),
  MARK(takes(TEXT).is(BY_HAND).c(";").sh(":")),
  WAIT(takes(MILLISECONDS).is(BY_HAND, ATOMIC).c("wait_millis()").sh("sleep {seconds}")),
  REPAIR(takes().is(PLACED).sh("{repair}")),
  FSCK(takes(REST).is(PLACED).sh("{checker} {words} $dev")),
  SH(takes(REST).is(BY_HAND).sh("(export dev mnt; eval {0})")),
  THREAD(takes(THREAD_NUMBER).is(SCHEDULES, PLACED).c(";")),
  HOLD_REQUEST(takes(REQUEST_NUMBER).is(SCHEDULES, PLACED).c(";")),
  RELEASE(takes().is(SCHEDULES, PLACED).c(";")),
  JOIN(takes().is(SCHEDULES, PLACED).c(";"));

  /** What the model and a search need to know of an operation. */
  public enum Trait {
    // The families of calls that need each other. A long program draws from some of them.
    DIRECTORIES,
    NAMES,
    DATA,
    RIGHTS,
    ATTRIBUTES,
    SYNCS,
    /** It shows what another call has done. */
    LOOKS,
    /** It takes as long as dozens of calls, and changes what they meet. */
    ADMINISTERS,
    /** It makes sense only at some places, so a search puts it there and never draws it. */
    PLACED,
    /** Only a workload's author can know what it should hold. */
    BY_HAND,
    /** It works on a file system that cannot be written. */
    READS,
    /** It is one system call that takes effect at one moment. */
    ATOMIC,
    CHANGES_DATA,
    SCHEDULES,
    /** It needs modes, owners, links or attributes, which FAT lacks. */
    UNIX,
    /** It is one of those that come with UFS's snapshots. */
    UFS,
    FREEBSD
  }

  @SuppressWarnings("ImmutableEnumChecker") // Nothing else refers to it.
  private final Definition definition;

  Operation(Definition definition) {
    this.definition = definition;
  }

  public List<Argument> arguments() {
    return definition.arguments;
  }

  public boolean is(Trait trait) {
    return definition.traits.contains(trait);
  }

  /** How often a search draws it for a family. */
  public int weightIn(Trait family) {
    return Collections.frequency(definition.traits, family);
  }

  /** The flags of walk.c that say what it visits, or 0 if it acts once. */
  public String reach() {
    return definition.reach;
  }

  /**
   * Its C, which may use {@code path}, {@code argument}, {@code extra} and {@code file}, and when
   * visiting {@code type}, {@code size}, {@code parent}, {@code name} and {@code depth}.
   */
  public String calls() {
    return definition.calls;
  }

  /** Its shell command, with {0} to {2} for the arguments. Empty if no stock program can do it. */
  public String command() {
    return definition.command;
  }

  /** The call that a macro makes on the file which it has opened. Any other is its own. */
  public Operation single() {
    return Objects.requireNonNullElse(definition.single, this);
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
    return is(SCHEDULES);
  }
}
