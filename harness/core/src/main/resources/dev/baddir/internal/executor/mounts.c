/* What steps do to a whole file system, and what only FreeBSD has. */
#ifdef FREEBSD
/* The options have no values, and commas between them. */
static void nmount(const char *from, const char *type, const char *options) {
  const char *words[48] = {"fstype", type, "fspath", MOUNT_POINT, "from", from};
  long vectors[96], count = 6;
  for (char *at = join(data, options, ","), *word = at; *at && count < 48; at++) {
    if (*at != ',') continue;
    *at = 0;
    words[count++] = word;
    words[count++] = "";
    word = at + 1;
  }
  for (int i = 0; i < count; i++) {
    vectors[2 * i] = (long)words[i];
    vectors[2 * i + 1] = length(words[i]) + 1;
  }
  TRY(SYS_mount, vectors, count);
}

/* The path is the device, and the other two are the type and the options. */
static void mount(void) { nmount(path, argument, extra); }

enum { ACL_ACCESS = 2, ACL_DEFAULT, ACL_NFS4, ACL_ENTRIES = 254 };
static struct { int room, count, spare[4]; struct { int tag, id, rights; short type, flags; } entries[ACL_ENTRIES]; } acl;

static void add_entry(int tag, int id, int kind) {
  int inherited = (known[STAT_MODE] & TYPE) == DIRECTORY ? 3 : 0, nfs4 = kind == ACL_NFS4;
  acl.entries[acl.count++] = (__typeof__(acl.entries[0])){tag, id, nfs4 ? 0x19 : 7, nfs4 ? 0x100 : 0, nfs4 ? inherited : 0};
}

/* A file system has one kind of ACL or none, so it is enough that one kind works. */
static void for_each_kind_of_acl(long file, long system_call, int first, int last) {
  long best = -EOPNOTSUPP;
  for (int kind = first; kind <= last; kind++) {
    acl.room = ACL_ENTRIES;
    acl.count = 0;
    add_entry(0x01, -1, kind);
    for (long n = least(number(argument), ACL_ENTRIES - 4); n > 0; n--) add_entry(0x02, NOBODY + 1 - n, kind);
    add_entry(0x04, -1, kind);
    if (kind != ACL_NFS4) add_entry(0x10, -1, kind);
    add_entry(kind == ACL_NFS4 ? 0x40 : 0x20, -1, kind);
    if (system_call == SYS_acl_set) call(SYS_acl_check, file, kind, &acl);
    long result = call(system_call, file, kind, &acl);
    best = best == 0 ? 0 : result;
  }
  note(best);
}

enum { QUOTA_ON = 1, QUOTA_OFF, GET_QUOTA_32, SET_QUOTA_32, SET_USE_32, QUOTA_SYNC, GET_QUOTA, SET_QUOTA, SET_USE };
#define QUOTACTL(command, group, address) TRY(SYS_quotactl, MOUNT_POINT, (command) << 16 | (group), NOBODY, address)

/* The users' file gets the header of the 64-bit format, and the groups' is left in the older one. */
static void quotas_on(void) {
  for (int group = 0; group < 2; group++) {
    const char *name = group ? MOUNT_POINT "/quota.group" : MOUNT_POINT "/quota.user";
    long file = open_named(name, O_WRONLY | O_CREAT);
    if (file >= 0 && !group) TRY(SYS_pwrite, file, "QUOTA64\0\x20\x08\x11\x04\0\0\0\x40\0\0\0\x40", 20, 0);
    if (file >= 0 && !group && call(SYS_lseek, file, 0, SEEK_END) < 64) TRY(SYS_ftruncate, file, 64);
    call(SYS_close, file);
    QUOTACTL(QUOTA_ON, group, name);
  }
}

static void quotas_off(void) {
  for (int group = 0; group < 2; group++) QUOTACTL(QUOTA_OFF, group, 0);
}

/* As edquota and quotacheck do, each through the interface that suits its file. */
static void limit(void) {
  long sectors = number(path) / 512 + 1, wide[8] = {0};
  int narrow[8] = {0};
  QUOTACTL(GET_QUOTA, 0, wide);
  QUOTACTL(GET_QUOTA_32, 1, narrow);
  narrow[0] = wide[0] = 2 * sectors, narrow[1] = wide[1] = sectors;
  narrow[3] = wide[3] = sectors / 4 + 2, narrow[4] = wide[4] = sectors / 8 + 1;
  QUOTACTL(SET_QUOTA, 0, wide);
  QUOTACTL(SET_USE, 0, wide);
  QUOTACTL(SET_QUOTA_32, 1, narrow);
  QUOTACTL(SET_USE_32, 1, narrow);
  QUOTACTL(QUOTA_SYNC, 0, 0);
}

/* As growfs does. Closing the device reloads the file system and lets writers go on. */
static void suspend(void) {
  long id[8], device = TRY(SYS_openat, AT_FDCWD, "/dev/ufssuspend", O_RDWR);
  if (TRY(SYS_getfh, MOUNT_POINT, id) == 0 && TRY(SYS_ioctl, device, 0x80085501L, id) == 0) {
    if (TRY(SYS_pread, device, data, sizeof data, 0) == sizeof data) TRY(SYS_pwrite, device, data, sizeof data, 0);
  }
  call(SYS_close, device);
}

static long ask_as_fsck(long file, const char *command, long value, long size) {
  struct { int version, file; long value, size, spare; } request = {0x19790518, file, value, size, 0};
  return call(SYS_sysctlbyname, join(data, "vfs.ffs.", command), 8 + length(command), 0, 0, &request, sizeof request);
}

enum { LIMITS = 5 };
static struct { const char *name; int before, changed; } limits[LIMITS] = {
    {"debug.softdep.max_softdeps"}, {"vfs.dirtybufthresh"}, {"vfs.ufs.dirhash_maxmem"}, {"vfs.ufs.dirhash_minsize"},
    {"vfs.ufs.dirhash_docheck"}};

static long set_variable(const char *name, int value, int *before) {
  long bytes = sizeof value;
  return call(SYS_sysctlbyname, name, length(name), before, before ? &bytes : 0, &value, sizeof value);
}

static void limit_caches(void) {
  int count = 1 + least(number(path), 1 << 16), values[] = {count, count, 256 * count, 512, 1};
  for (int i = 0; i < LIMITS; i++) {
    long result = set_variable(limits[i].name, values[i], limits[i].changed ? 0 : &limits[i].before);
    limits[i].changed |= result == 0;
    note(result);
  }
  set_variable("debug.vm_lowmem", 3, 0);
}

static void restore_caches(void) {
  for (int i = 0; i < LIMITS; limits[i++].changed = 0) {
    if (limits[i].changed) set_variable(limits[i].name, limits[i].before, 0);
  }
}

/* A kernel believes what fsck tells it, so each change is undone, or is none. */
static void adjust(long file) {
  long inode = known[STAT_INODE];
  const char *counts[] = {"adjrefcnt", "adjblkcnt", "adjdepth"};
  const char *others[] = {"adjndir", "adjnbfree", "adjnifree", "adjnffree", "adjnumclusters", "freedirs", "freefiles", "freeblks", "setflags"};
  for (int i = 0; i < 3; i++) {
    if (ask_as_fsck(file, counts[i], inode, 1) == 0) ask_as_fsck(file, counts[i], inode, -1);
  }
  for (int i = 0; i < 9; i++) ask_as_fsck(file, others[i], 0, 0);
  note(ask_as_fsck(file, "setsize", inode, known[STAT_SIZE]));
  ask_as_fsck(file, "setcwd", inode, 0);
  call(SYS_chdir, "/");
}
#else
/* The path is the device, and the other two are the type, and the flags before a comma and options. */
static void mount(void) {
  const char *options = extra;
  while (*options++ != ',') {}
  TRY(SYS_mount, path, MOUNT_POINT, argument, number(extra), options);
}
#endif

static void unmount(long flags) {
  become(0);
  if (!PICK(flags, 0)) hold(-1), close_descriptors(); /* Linux cannot take a file from its holder. */
  TRY(SYS_unmount, MOUNT_POINT, flags);
  hold(-1), close_descriptors();
}
