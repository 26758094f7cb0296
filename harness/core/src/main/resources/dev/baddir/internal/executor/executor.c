/*
 * The resident executor. It carries out a workload's steps by system calls, so that a trial starts
 * no program and needs no network connection, and it is alive again the moment a snapshot loads.
 *
 * It talks through a small second disk, the mailbox (see Mailbox.java). A job is a length and then
 * instructions of four strings each: an opcode and three arguments. A report is a state letter, a
 * length, and for each finished step its output and its status. Every string ends in a NUL.
 *
 * The operations come from Verb.java, as the macros OPCODES, REACHES and CASES.
 * The files system.c, kcov.c, files.c and mounts.c stand before this one.
 * It uses no C library, so any compiler for x86-64 can build it for either guest.
 */
static const char reaches[128] = {REACHES};
static char job[BUFFER] __attribute__((aligned(PAGE)));
static char report[BUFFER] __attribute__((aligned(PAGE)));
static long mailbox, reported = HEADER, visits, ancestors[MAX_DEPTH];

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
    extra = argument + length(argument) + 1;
    at = extra + length(extra) + 1;
    if (step == '#') {
      set_alarm(number(path));
    } else if (step == '%') { /* The kernel lies in the last 4 GiB of addresses. */
      start_kcov(number(path) - (1L << 32), number(argument));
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
  send_kcov(mailbox);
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
