/*
 * On one CPU, fixed priorities leave the scheduler no choice: a thread runs until it sleeps or wakes
 * one of a higher number, and their director, which is number 0, runs only when all of them sleep.
 */
enum { SYS_set_priority = PICK(166, 144), THREADS = 8, USUAL_PRIORITY = -1, MAP_ANONYMOUS = PICK(0x1000, 0x20) };

enum { START_SCHEDULE, END_SCHEDULE, ANSWER_ONE, RELEASE_ONE, HOLD_ONE };

/* While there are threads, the disk answers a request only when the director asks it to. */
static int ask_disk(long question);

static void *shared_memory(long bytes) { return (void *)call(SYS_mmap, 0, bytes, READ_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1); }

/* FreeBSD's idle class is below the kernel's own threads. Before 15.0 it takes four priorities as one. */
static void set_priority(long process, long thread) {
#ifdef FREEBSD
  unsigned short set = 1, normal[2] = {3, 0}, idle[2] = {4, 28 - 4 * thread};
  call(SYS_set_priority, set, process, thread == USUAL_PRIORITY ? normal : idle);
#else
  int other = 0, first_in_first_out = 1, idle = 5, priority = thread > 0 ? thread : 0;
  call(SYS_set_priority, process, thread > 0 ? first_in_first_out : thread == 0 ? idle : other, &priority);
#endif
}

/*
 * A thread is a process, so it has its own descriptors and its own user. It waits on a pipe for each
 * of its turns.
 */
static struct { long process; int turns[2]; } threads[THREADS];

/* How much work each has been given, and how much of that it has done. */
static long given[THREADS];
static volatile long *taken;

static void begin_threads(void) {
  taken = taken ? taken : shared_memory(PAGE);
  for (long thread = 0; thread < THREADS; thread++) taken[thread] = given[thread] = 0;
  ask_disk(START_SCHEDULE);
}

/* Like fork. Only root may set priorities. */
static long start_thread(long thread) {
  long was = user;
  become(0);
  if (call(SYS_pipe2, threads[thread].turns, O_CLOEXEC) < 0 || (threads[thread].process = call(SYS_fork)) < 0) call(SYS_exit, 2);
  set_priority(threads[thread].process, thread);
  if (threads[thread].process == 0) hold(-1), close_descriptors();
  else set_priority(0, 0);
  become(was);
  return threads[thread].process;
}

static void give_turn(long thread) { call(SYS_write, threads[thread].turns[1], "", 1); }

static void await_turn(long thread) {
  char any;
  call(SYS_read, threads[thread].turns[0], &any, 1);
}

/* A turn ends when its steps are done, or when nothing can go on. */
static void run_turn(long thread) {
  give_turn(thread);
  while (taken[thread] < given[thread] && ask_disk(ANSWER_ONE)) {}
}

/* The disk has let go of a request. If it holds no other, every thread can finish. */
static void run_on(int holds_more) {
  long pause[2] = {0, 1000000};
  while (holds_more && ask_disk(ANSWER_ONE)) {}
  for (long thread = 1; thread < THREADS && !holds_more; thread++) {
    while (taken[thread] < given[thread]) {
      if (!ask_disk(ANSWER_ONE)) call(SYS_nanosleep, pause);
    }
  }
}

/* Each gets one last turn, in which it exits. */
static void end_threads(void) {
  long was = user;
  while (ask_disk(RELEASE_ONE)) {}
  run_on(0);
  ask_disk(END_SCHEDULE);
  for (long thread = 1; thread < THREADS; threads[thread++].process = 0) {
    if (!threads[thread].process) continue;
    give_turn(thread);
    call(SYS_wait4, threads[thread].process);
    call(SYS_close, threads[thread].turns[0]);
    call(SYS_close, threads[thread].turns[1]);
  }
  become(0);
  set_priority(0, USUAL_PRIORITY);
  become(was);
}
