/* The step in hand, and what steps do to one file. */
#define TRY(...) note(call(__VA_ARGS__))
#define WITH(flags, action) \
  if ((file = open_named(path, flags)) >= 0) action, call(SYS_close, file)
#define WITH_FILE(action) WITH(O_RDONLY, action)
#ifdef FREEBSD
#define COLOUR 1, "colour"
#define ON_FREEBSD(action) action
#else
#define COLOUR "user.colour"
#define ON_FREEBSD(action) note(-EOPNOTSUPP)
#endif

static char data[64 << 10], lines[64 << 10];
static unsigned char step;
static const char *path, *argument, *extra;
static long status, filled, user, held = -1, known[32];

/* Keeps a step's first error. */
static long note(long result) {
  drain_kcov();
  if (result < 0 && status == 0) status = -result;
  return result;
}

static long open_at(long directory, const char *name, long flags) {
  return TRY(SYS_openat, directory, name, flags | O_NONBLOCK | O_NOFOLLOW, 0666);
}

/* Damage can turn a file into a device, and using that would harm the guest and prove nothing. */
static long open_named(const char *name, long flags) {
  int type = call(SYS_fstatat, AT_FDCWD, name, known, AT_NOFOLLOW) < 0 ? FILE : known[STAT_MODE] & TYPE;
  return type == FILE || type == DIRECTORY || type == FIFO ? open_at(AT_FDCWD, name, flags) : note(-EINVAL);
}

/* Writes, or compares with, what `yes PATH | head -c BYTES` prints. */
static void pattern(long file, long offset, int compare) {
  long bytes = number(argument);
  const char *text = path + sizeof MOUNT_POINT - 1;
  long period = length(text) + 1, chunk = sizeof lines / (8 * period) * (8 * period);
  /* Eight lines are made bytewise, and the rest copied by the word: the CPU may be emulated. */
  for (; filled < 8 * period; filled++) lines[filled] = text[filled % period] ? text[filled % period] : '\n';
  for (; filled < bytes && filled < chunk; filled += 8) *(long *)(lines + filled) = *(long *)(lines + filled - 8 * period);
  for (long done = 0; done < bytes; done += chunk) {
    long n = bytes - done < chunk ? bytes - done : chunk;
    if (!compare && TRY(SYS_pwrite, file, lines, n, offset + done) < 0) return;
    if (compare && TRY(SYS_pread, file, data, n, offset + done) != n) note(-WRONG_DATA);
    for (long i = 0; compare && i < n; i++) {
      if (data[i] != lines[i]) note(-WRONG_DATA);
    }
  }
}

static void create(long directory, const char *name) {
  long flags = O_WRONLY | O_CREAT | O_TRUNC;
  long file = directory == AT_FDCWD ? open_named(name, flags) : open_at(directory, name, flags);
  if (file < 0) return;
  pattern(file, 0, 0);
  call(SYS_close, file);
}

static void get_attributes(long file) {
  note(PICK(call(SYS_listxattr, file, 1, data, sizeof data), call(SYS_listxattr, file, data, sizeof data)));
  call(SYS_getxattr, file, COLOUR, data, sizeof data);
}

static void set_attribute(long file) {
  for (long bytes = number(argument); filled < bytes && filled < (long)sizeof lines; filled++) lines[filled] = 'x';
  TRY(SYS_setxattr, file, COLOUR, lines, filled);
}

static void verify_attribute(long file) {
  long found = TRY(SYS_getxattr, file, COLOUR, data, sizeof data);
  for (long i = 0, bytes = number(argument); i < bytes && i < (long)sizeof data; i++) {
    if (i >= found || data[i] != 'x') note(-WRONG_DATA);
  }
}

static void probe(long directory) {
  long unused[32], missing = call(SYS_fstatat, directory, "missing", unused, 0);
  note(missing == -ENOENT ? 0 : missing);
  TRY(SYS_fstatat, directory, "..", unused, 0);
}

static void read_ends(long file, long size) {
  long done = 0, n;
  while (done < MAX_READ && (n = TRY(SYS_pread, file, data, sizeof data, done)) > 0) {
    if ((done += n) == size) break;
  }
  if (done < size) TRY(SYS_pread, file, data, 1, size - 1);
}

static void become(long other) {
  if (other == user) return;
  if (other == 0) call(SYS_setresuid, -1, 0, -1);
  else call(SYS_setgroups, 0, 0); /* Root's further groups would let nobody do more than a user can. */
  TRY(SYS_setresgid, -1, other, -1);
  if (other != 0) TRY(SYS_setresuid, -1, other, -1);
  user = other;
}

static long least(long a, long b) { return a < b ? a : b; }

/* The kernel dirties the pages, so a page that cannot be had is an error and not a signal. */
static void map(long file) {
  long bytes = least(number(argument), known[STAT_SIZE]);
  long pages = bytes <= 0 ? -1 : TRY(SYS_mmap, 0, bytes, READ_WRITE, MAP_SHARED, file);
  if (pages < 0) return;
  long zeros = call(SYS_openat, AT_FDCWD, "/dev/zero", O_RDONLY);
  TRY(SYS_read, zeros, pages, bytes);
  TRY(SYS_msync, pages, bytes, MS_SYNC);
  call(SYS_munmap, pages, bytes);
  call(SYS_close, zeros);
}

/* Nobody reads the socket, so it is given no more than it holds. */
static void send_file(long file) {
  int ends[2];
  if (TRY(SYS_socketpair, 1, 1 | PICK(0x20000000, O_NONBLOCK), 0, ends) < 0) return;
  note(PICK(call(SYS_sendfile, file, ends[0], 0, 2 * PAGE), call(SYS_sendfile, ends[0], file, 0, 2 * PAGE)));
  call(SYS_close, ends[0]);
  call(SYS_close, ends[1]);
}

static void copy(long file) {
  long to = open_named(argument, O_WRONLY | O_CREAT | O_TRUNC), n;
  for (long left = MAX_READ; to >= 0 && left > 0; left -= n) {
    if ((n = TRY(SYS_copy_file_range, file, 0, to, 0, left)) <= 0) break;
  }
  call(SYS_close, to);
}

/* FreeBSD returns the error as a number. Linux leaves it to the C library where there are no extents. */
static void allocate(long file) {
  long bytes = number(argument);
  long result = PICK(-call(SYS_fallocate, file, 0, bytes), call(SYS_fallocate, file, 0, 0, bytes));
  if (result != -EOPNOTSUPP) note(result);
  else if (bytes > known[STAT_SIZE]) TRY(SYS_ftruncate, file, bytes);
}

static void punch(long file) {
  long range[2] = {number(extra), number(argument)};
  /* FreeBSD 13 lacks the call, and kills a process that makes it unless SIGSYS is ignored. */
  long ignore[4] = {1};
  if (PICK(1, 0)) call(SYS_sigaction, SIGSYS, ignore);
  long result = PICK(call(SYS_fspacectl, file, 1, range), call(SYS_fallocate, file, 3, range[0], range[1]));
  note(result == -ENOSYS ? -EOPNOTSUPP : result);
}

static void seek(long file) {
  for (long at = 0, turn = 0; turn < 16 && at >= 0; turn++) {
    at = call(SYS_lseek, file, at, turn % 2 ? SEEK_HOLE : SEEK_DATA);
  }
}

static void inspect(long file) {
  TRY(SYS_fstatfs, file, data);
  for (long advice = 0; advice < 6; advice++) call(SYS_fadvise, file, 0, MAX_READ, advice);
  for (long access = 1; access < 8; access *= 2) call(SYS_faccessat, AT_FDCWD, path, access);
#ifdef FREEBSD
  for (long limit = 1; limit < 70; limit += limit == 21 ? 29 : 1) call(SYS_fpathconf, file, limit);
#endif
}

static void open_by_handle(void) {
  int handle[64] = {128}, mount_id;
#ifdef FREEBSD
  if (TRY(SYS_getfh, path, handle) == 0) call(SYS_close, TRY(SYS_fhopen, handle, O_NONBLOCK));
#else
  long root = call(SYS_openat, AT_FDCWD, MOUNT_POINT, O_RDONLY), only_as_a_path = 0x200000;
  if (TRY(SYS_getfh, AT_FDCWD, path, handle, &mount_id) == 0) call(SYS_close, TRY(SYS_fhopen, root, handle, only_as_a_path));
  call(SYS_close, root);
#endif
}

static void crowd(long directory) {
  char name[] = "crowd-0000";
  for (long n = 0; n < least(number(argument), MAX_VISITS) && status == 0; n++) {
    for (long rest = n, at = sizeof name - 2; at > 5; rest /= 10) name[at--] = '0' + rest % 10;
    call(SYS_close, open_at(directory, name, O_WRONLY | O_CREAT));
  }
}

static void hold(long file) {
  call(SYS_close, held);
  held = file;
}

/* A file on the guest's own disk would count as coverage. */
static long memory_file(void) {
  long anonymous = 1, grows_on_write = 2, closes_on_exec = 1;
  return PICK(TRY(SYS_memory_file, anonymous, O_RDWR | O_CLOEXEC, 0600, grows_on_write, 0),
              TRY(SYS_memory_file, "memory", closes_on_exec));
}
