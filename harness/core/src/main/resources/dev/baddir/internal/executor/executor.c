/*
 * The resident executor. It carries out a workload's steps by system calls, so that a trial starts
 * no program and needs no network connection, and it is alive again the moment a snapshot loads.
 *
 * It talks through a small second disk, the mailbox (see Mailbox.java). A job is a length and then
 * instructions of four strings each: an opcode and three arguments. Every string ends in a NUL.
 *
 * The operations come from Operation.java, as the macros OPCODES, REACHES and CASES.
 * The other files in this folder stand before this one.
 * It uses no C library, so any compiler for x86-64 can build it for either guest.
 */
static const char reaches[256] = {REACHES};
static char job[BUFFER] __attribute__((aligned(PAGE)));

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
  for (long n; (n = call(SYS_read, ends[0], data, sizeof data - 1)) > 0; say(data)) {
    for (data[n] = 0; n-- > 0;) data[n] = data[n] ? data[n] : '?';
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

/* Makes an instruction the step in hand, and returns the next. */
static const char *decode(const char *at) {
  step = *at;
  path = at + 2;
  argument = path + length(path) + 1;
  extra = argument + length(argument) + 1;
  return extra + length(extra) + 1;
}

static void perform(void) {
  status = 0;
  reach = reaches[(int)step];
  if (step == '$') shell();
  else if (step == '&') status = run_checker(path, ROOM_FOR_ONLY_RUN);
  else if (step == '*') repair();
  else take_step(), say(answer);
}

static void run_job(const char *at) {
  stamp = shared->clock = 0;
  while (*at) {
    at = decode(at);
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
#ifdef FREEBSD
    } else if (step == '=') { /* witness(4): at -1 it does no work, and cannot be turned on again. */
      set_variable("debug.witness.watch", -1, 0);
#endif
    } else if (step == '+') {
      at = direct_threads(path, at);
    } else {
      perform(), end_timed_step(0, 0);
    }
  }
  become(0);
#ifdef FREEBSD
  restore_caches();
#endif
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
  shared = shared_memory(sizeof *shared);
  long worker = mailbox < 0 || (long)shared < 0 ? -1 : call(SYS_fork);
  if (worker == 0) work();
  if (worker > 0 && call(SYS_wait4, worker, &result) > 0) {
    equalise_threads();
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
