/*
 * Runs the steps from a `thread` to a `join`. The disk then answers a request only when the director
 * asks it to, which is when every thread sleeps, so the order of events follows from the steps alone.
 * The director asks by reading from a second device on the same connection (see RequestSchedule.java).
 */
enum { MAX_STEPS = 5000, MAX_THREAD_OUTPUT = 2000 };
#define CONTROL_AT ((1L << 40) - (3 << 20))

static volatile struct {
  long processes[THREADS], clock, text_bytes;
  struct { int status, text, began, ended; } results[MAX_STEPS];
  char text[BUFFER / 4];
} *shared;

static char reply[PAGE] __attribute__((aligned(PAGE)));
static long control, directed, passed_on;

static const char *decode(const char *at);
static void perform(void);
static void set_alarm(long millis);

/* The reply is a flag, and then a text. */
static int ask_disk(long question) {
  return call(SYS_pread, control, reply, 512, CONTROL_AT + 512 * question) == 512 && reply[0];
}

static int tick(void) { return __atomic_add_fetch(&shared->clock, 1, __ATOMIC_SEQ_CST); }

static int is_schedule(void) { return step == OP_THREAD || step == OP_HOLD_REQUEST || step == OP_RELEASE; }

static int is_stamped(void) { return step == OP_PWRITE || step == OP_MAP_WRITE || step == OP_SETXATTR; }

/* A text that finds no room is left out. */
static void keep_result(long index, const char *text, long bytes) {
  long at = __atomic_fetch_add(&shared->text_bytes, bytes + 1, __ATOMIC_SEQ_CST);
  int fits = at + bytes < (long)sizeof shared->text;
  for (long i = 0; fits && i <= bytes; i++) shared->text[at + i] = i < bytes ? text[i] : 0;
  shared->results[index].text = fits ? at : 0;
  shared->results[index].status = status;
  shared->results[index].ended = tick();
}

/* It reads all the steps, since a write's stamp is its number among the writes of all threads. */
static void be_thread(long me, const char *at) {
  for (long index = directed + 1, current = me, in_turn = 0; *at;) {
    at = decode(at);
    if (step == OP_JOIN) break;
    if (step == '#' || step == '>') continue;
    if (is_schedule()) {
      current = step == OP_THREAD ? number(path) : current;
      in_turn = 0;
    } else if (current != me) {
      stamp += is_stamped();
    } else {
      if (!in_turn++) await_turn(me);
      shared->results[index].began = tick();
      reported = HEADER, said = 0;
      perform();
      long bytes = least(reported - HEADER, MAX_THREAD_OUTPUT);
      keep_result(index, report + reported - bytes, bytes);
      taken[me]++;
    }
    index++;
  }
  await_turn(me);
  call(SYS_exit, 0);
}

static void keep_own_result(const char *text) {
  status = 0;
  keep_result(directed++, text, length(text));
}

/* The disk says which request it lets go, and whether it holds another. */
static void release(void) {
  int holds_more = ask_disk(RELEASE_ONE);
  keep_own_result(reply + 1);
  run_on(holds_more);
}

/* The host takes results in the order of the steps. */
static void pass_on_results(void) {
  for (; passed_on < directed && shared->results[passed_on].ended; passed_on++) {
    say((const char *)shared->text + shared->results[passed_on].text);
    status = shared->results[passed_on].status;
    end_timed_step(shared->results[passed_on].began, shared->results[passed_on].ended);
    shared->results[passed_on].began = shared->results[passed_on].ended = 0;
  }
}

/* Returns the instruction after the last that it has taken. */
static const char *direct_threads(const char *device, const char *at) {
  long current = 0, turn_steps = 0, joined = 0;
  long was = user;
  become(0);
  control = call(SYS_openat, AT_FDCWD, device, O_RDONLY | O_DIRECT | O_CLOEXEC);
  become(was);
  if (control < 0) call(SYS_exit, EIO);
  directed = passed_on = 0, shared->text_bytes = 1;
  begin_threads();
  while (*at && !joined) {
    at = decode(at);
    joined = step == OP_JOIN;
    if (!joined && !is_schedule() && step != '#' && step != '>') {
      stamp += is_stamped(), given[current]++, directed++, turn_steps++;
      if (*at) continue;
    }
    if (turn_steps) run_turn(current), turn_steps = 0;
    if (step == OP_THREAD) {
      current = number(path);
      if (!threads[current].process && !start_thread(current)) be_thread(current, at);
      shared->processes[current] = threads[current].process;
      keep_own_result("");
    } else if (step == OP_HOLD_REQUEST) {
      ask_disk(HOLD_ONE + number(path)), keep_own_result("");
    } else if (step == OP_RELEASE) {
      release();
    } else if (step == '#') {
      set_alarm(number(path));
    } else if (step == '>') {
      pass_on_results(), send('p');
    }
  }
  end_threads();
  call(SYS_close, control);
  for (long thread = 0; thread < THREADS; thread++) shared->processes[thread] = 0;
  if (joined) keep_own_result("");
  pass_on_results();
  return at;
}

/* A thread that spins while it waits for one of a lower priority is not stuck, once both can run. */
static void equalise_threads(void) {
  for (long thread = 1; thread < THREADS; thread++) {
    if (shared->processes[thread] > 0) set_priority(shared->processes[thread], USUAL_PRIORITY);
  }
}
