/*
 * The resident executor. It carries out a workload's steps by system calls, so that a trial starts
 * no program and needs no network connection, and it is alive again the moment a snapshot loads.
 *
 * It talks through a small second disk, the mailbox (see Mailbox.java). A job is a length and then
 * instructions of three strings each: an opcode and two arguments. A report is a state letter, a
 * length, and for each finished step its output and its status. Every string ends in a NUL.
 *
 * The operations come from Verb.java, as the macros OPCODES, REACHES and CASES.
 * It uses no C library, so any compiler for x86-64 can build it for either guest.
 */
#ifdef FREEBSD
#define PICK(freebsd, other) (freebsd)
#else
#define PICK(freebsd, other) (other)
#endif

enum {
  SYS_read = PICK(3, 0), SYS_close = PICK(6, 3), SYS_pread = PICK(475, 17),
  SYS_pwrite = PICK(476, 18), SYS_dup2 = PICK(90, 33), SYS_fork = PICK(2, 57),
  SYS_execve = 59, SYS_exit = PICK(1, 60), SYS_wait4 = PICK(7, 61), SYS_kill = PICK(37, 62),
  SYS_setsid = PICK(147, 112), SYS_setitimer = PICK(83, 38), SYS_nanosleep = PICK(240, 35),
  SYS_pipe2 = PICK(542, 293), SYS_fsync = PICK(95, 74), SYS_ftruncate = PICK(480, 77),
  SYS_sync = PICK(36, 162), SYS_mount = PICK(378, 165), SYS_unmount = PICK(22, 166),
  SYS_setresuid = PICK(311, 117), SYS_openat = PICK(499, 257), SYS_fstatat = PICK(552, 262),
  SYS_getdents = PICK(554, 217), SYS_mkdirat = PICK(496, 258), SYS_unlinkat = PICK(503, 263),
  SYS_renameat = PICK(501, 264), SYS_linkat = PICK(495, 265), SYS_symlinkat = PICK(502, 266),
  SYS_readlinkat = PICK(500, 267), SYS_fchmod = PICK(124, 91), SYS_setxattr = PICK(371, 190),
  SYS_getxattr = PICK(372, 193), SYS_listxattr = PICK(437, 196), SYS_removexattr = PICK(373, 199),
  SYS_setresgid = PICK(312, 119), SYS_mkfifoat = PICK(497, 259), SYS_clock_settime = PICK(233, 227),
  SYS_lseek = PICK(478, 8), SEEK_END = 2,

  O_RDONLY = 0, O_WRONLY = 1, O_RDWR = 2, O_NONBLOCK = PICK(0x4, 0x800), O_CREAT = PICK(0x200, 0x40),
  O_TRUNC = PICK(0x400, 0x200), O_NOFOLLOW = PICK(0x100, 0x20000), O_DIRECT = PICK(0, 0x4000),
  O_CLOEXEC = PICK(0x100000, 0x80000), AT_FDCWD = -100, AT_NOFOLLOW = PICK(0x200, 0x100),
  AT_REMOVEDIR = PICK(0x800, 0x200), DIRENT_LENGTH = 16, DIRENT_NAME = PICK(24, 19),
  STAT_INODE = 1, STAT_MODE = 3, STAT_SIZE = PICK(14, 6), /* in longs */
  TYPE = 0xf000, DIRECTORY = 0x4000, FILE = 0x8000, SYMLINK = 0xa000, FIFO = 0x1000,
  ENOENT = 2, EIO = 5, SIGKILL = 9, SIGALRM = 14, WRONG_DATA = 200, NOBODY = 65534,

  /* What an operation visits: open files and directories, links, or each name on the way out. */
  FILES = 1, WRITES = 2, DIRECTORIES = 4, LINKS = 8, NAMES = 16, OPCODES

  JOB_AT = 1 << 20, REPORT_AT = 2 << 20, PAGE = 4096, HEADER = 16, BUFFER = 1 << 20,
  /* A corrupt tree can be endless, and a corrupt file 2^60 bytes long. */
  MAX_DEPTH = 24, MAX_VISITS = 4096, MAX_READ = 256 << 10, MAX_OUTPUT = 64 << 10,
};

static long raw(long number, long a, long b, long c, long d, long e) {
  register long r10 __asm__("r10") = d;
  register long r8 __asm__("r8") = e;
  char failed;
  __asm__ volatile("syscall; setc %1"
                   : "+a"(number), "=q"(failed), "+D"(a), "+S"(b), "+d"(c), "+r"(r10), "+r"(r8)
                   :
                   : "rcx", "r9", "r11", "memory", "cc");
  return PICK(failed, 0) ? -number : number;
}
#define call5(n, a, b, c, d, e, ...) raw(n, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e))
#define call(...) call5(__VA_ARGS__, 0, 0, 0, 0, 0, 0)

#define TRY(...) note(call(__VA_ARGS__))
#define WITH_FILE(action) \
  if ((file = open_at(AT_FDCWD, path, O_RDONLY)) >= 0) action, call(SYS_close, file)
#ifdef FREEBSD
#define COLOUR 1, "colour"
#else
#define COLOUR "user.colour"
#endif

static const char reaches[128] = {REACHES};
static char job[BUFFER] __attribute__((aligned(PAGE)));
static char report[BUFFER] __attribute__((aligned(PAGE)));
static char data[64 << 10], lines[64 << 10];
static long mailbox, user, reported = HEADER;

/* The step in hand. */
static char step;
static const char *path, *argument;
static long status, visits, filled, ancestors[MAX_DEPTH];

static long length(const char *s) {
  long n = 0;
  while (s[n]) n++;
  return n;
}

static long number(const char *s) {
  long n = 0;
  for (; *s; s++) n = 10 * n + *s - '0';
  return n;
}

static char *join(char *to, const char *a, const char *b) {
  char *end = to;
  while (*a) *end++ = *a++;
  while ((*end++ = *b++)) {}
  return to;
}

/* Keeps a step's first error. */
static long note(long result) {
  if (result < 0 && status == 0) status = -result;
  return result;
}

static void send(char state) {
  report[0] = state;
  *(long *)(report + 8) = reported - HEADER;
  call(SYS_pwrite, mailbox, report, (reported + 511) & -512, REPORT_AT);
  reported = HEADER;
}

static void end_step(void) {
  report[reported++] = 0;
  for (long unit = 100; unit > 0; unit /= 10) report[reported++] = '0' + status / unit % 10;
  report[reported++] = 0;
}

static long open_at(long directory, const char *name, long flags) {
  return TRY(SYS_openat, directory, name, flags | O_NONBLOCK | O_NOFOLLOW, 0666);
}

/* Writes, or compares with, what `yes PATH | head -c BYTES` prints. */
static void pattern(long file, long offset, int compare) {
  long bytes = number(argument);
  const char *text = path + sizeof "/mnt" - 1;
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
  long file = open_at(directory, name, O_WRONLY | O_CREAT | O_TRUNC);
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
  TRY(SYS_setresgid, -1, other, -1);
  if (other != 0) TRY(SYS_setresuid, -1, other, -1);
  user = other;
}

static void act(long parent, const char *name, int depth, long file, int type, long size);
static void visit(long parent, const char *name, int depth);

static void descend(long directory, int depth) {
  char entries[8192];
  for (long n; visits < MAX_VISITS && (n = TRY(SYS_getdents, directory, entries, sizeof entries)) > 0;) {
    for (long at = 0; at < n && visits++ < MAX_VISITS; at += *(unsigned short *)(entries + at + DIRENT_LENGTH)) {
      const char *name = entries + at + DIRENT_NAME, *end = name;
      while (*end && *end != '/') end++;
      int dots = name[0] == '.' && (!name[1] || (name[1] == '.' && !name[2]));
      /* A corrupt name with a slash in it would lead out of the file system. */
      if (end > name && !*end && !dots && !(step == OP_RENAME_ALL && end[-1] == '~')) visit(directory, name, depth + 1);
    }
  }
}

static void visit(long parent, const char *name, int depth) {
  long stat[32];
  if (TRY(SYS_fstatat, parent, name, stat, AT_NOFOLLOW) < 0) return;
  int type = stat[STAT_MODE] & TYPE, reach = reaches[(int)step];
  int enters = type == DIRECTORY && depth < MAX_DEPTH;
  for (int i = 0; enters && i < depth; i++) enters = ancestors[i] != stat[STAT_INODE];

  if (enters || (type == FILE && reach & FILES)) {
    long file = open_at(parent, name, type == FILE && reach & WRITES ? O_WRONLY : O_RDONLY);
    if (file >= 0 && enters) {
      ancestors[depth] = stat[STAT_INODE];
      descend(file, depth);
    }
    if (file >= 0 && (!enters || reach & DIRECTORIES)) act(parent, name, depth, file, type, stat[STAT_SIZE]);
    call(SYS_close, file);
  } else if (type == SYMLINK && reach & LINKS) {
    TRY(SYS_readlinkat, parent, name, data, 1024);
    call(SYS_fstatat, parent, name, stat, 0);
  }
  if (reach & NAMES) act(parent, name, depth, -1, type, 0);
}

static void shell(void) {
  int ends[2], result = 0;
  if (TRY(SYS_pipe2, ends, O_CLOEXEC) < 0) return;
  long child = TRY(SYS_fork);
  if (child == 0) {
    const char *arguments[] = {"sh", "-c", path, 0};
    const char *environment[] = {"PATH=/sbin:/bin:/usr/sbin:/usr/bin", 0};
    call(SYS_setresgid, user, user, user);
    call(SYS_setresuid, user, user, user);
    call(SYS_dup2, ends[1], 1);
    call(SYS_dup2, ends[1], 2);
    call(SYS_execve, "/bin/sh", arguments, environment);
    call(SYS_exit, 127);
  }
  call(SYS_close, ends[1]);
  for (long n, kept = 0; (n = call(SYS_read, ends[0], data, sizeof data)) > 0;) {
    for (long i = 0; i < n && kept++ < MAX_OUTPUT; i++) report[reported++] = data[i] ? data[i] : '?';
  }
  call(SYS_close, ends[0]);
  if (child > 0 && TRY(SYS_wait4, child, &result) > 0) {
    status = result & 0x7f ? 128 + (result & 0x7f) : result >> 8 & 0xff;
  }
}

static void nmount(const char **words, int count) {
  long vectors[20];
  for (int i = 0; i < count; i++) {
    vectors[2 * i] = (long)words[i];
    vectors[2 * i + 1] = length(words[i]) + 1;
  }
  TRY(SYS_mount, vectors, count);
}

/* The path is the device. The argument is FreeBSD's option, or Linux's mode letter and type. */
static void mount(void) {
#ifdef FREEBSD
  nmount((const char *[]){"fstype", "ufs", "fspath", "/mnt", "from", path, argument, ""}, 8);
#else
  int ufs = argument[1] == 'u';
  const char *options = !ufs ? "" : argument[4] == '1' ? "ufstype=44bsd" : "ufstype=ufs2";
  TRY(SYS_mount, path, "/mnt", ufs ? "ufs" : argument + 1, argument[0] == 'r' ? 1 : argument[0] == 's' ? 16 : 0, options);
#endif
}

static void snapshot(void) {
  nmount((const char *[]){"fstype", "ufs", "fspath", "/mnt", "from", path, "update", "", "snapshot", ""}, 10);
}

static void act(long parent, const char *name, int depth, long file, int type, long size) {
  switch (step) { CASES }
}

static void set_alarm(long millis) {
  long timer[4] = {0, 0, millis / 1000, millis % 1000 * 1000};
  call(SYS_setitimer, 0, timer);
}

static void run_job(const char *at) {
  while (*at) {
    step = *at;
    path = at + 2;
    argument = path + length(path) + 1;
    at = argument + length(argument) + 1;
    if (step == '#') {
      set_alarm(number(path));
    } else if (step == '>') {
      send('p');
    } else if (step == '!') { /* Nothing may follow a step that failed to open the way. */
      if (status != 0) break;
    } else if (step == '@') { /* A snapshot brings back the time at which it was taken. */
      long now[2] = {number(path), 0};
      call(SYS_clock_settime, 0, now);
    } else {
      status = visits = filled = 0;
      if (step == '$') shell();
      else if (reaches[(int)step]) visit(AT_FDCWD, path, 0);
      else act(AT_FDCWD, path, 0, -1, 0, 0);
      end_step();
    }
  }
  become(0);
  set_alarm(0);
  send('d');
}

static void work(void) {
  call(SYS_setsid);
  for (;;) {
    if (call(SYS_pread, mailbox, job, PAGE, JOB_AT) < 0) call(SYS_exit, EIO);
    long bytes = *(long *)job + HEADER;
    if (bytes > PAGE) call(SYS_pread, mailbox, job + PAGE, (bytes - 1) & -PAGE, JOB_AT + PAGE);
    if (bytes > HEADER) run_job(job + HEADER);
  }
}

/*
 * The worker dies of its alarm if a job takes too long. If it and its children can be killed, the
 * workload was merely blocked. If not, nothing is reported, and the host knows the kernel is stuck.
 */
__attribute__((used)) static void supervise(const char **stack) {
  int result = 0;
  long pause[2] = {0, 20000000};
  call(SYS_setsid);
  mailbox = call(SYS_openat, AT_FDCWD, stack[2], O_RDWR | O_DIRECT | O_CLOEXEC);
  long worker = mailbox < 0 ? -1 : call(SYS_fork);
  if (worker == 0) work();
  if (worker > 0 && call(SYS_wait4, worker, &result) > 0) {
    while (call(SYS_kill, -worker, SIGKILL) == 0) call(SYS_nanosleep, pause);
    send((result & 0x7f) == SIGALRM ? 'b' : 'k');
  }
  call(SYS_exit, 1);
}

/* FreeBSD passes the address of argc. Linux leaves it on top of the stack. */
__asm__(".globl _start\n_start:\n"
#ifndef FREEBSD
        "mov %rsp, %rdi\n"
#endif
        "and $-16, %rsp\ncall supervise\n");
