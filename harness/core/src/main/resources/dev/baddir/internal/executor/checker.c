/*
 * Runs fsck with no shell, and watches it as a debugger would. It is loaded at the same address
 * every time, so an emulator translates it once, and the host knows whose code runs.
 */
enum {
  SYS_ptrace = PICK(26, 101), SYS_setrlimit = PICK(195, 160), SYS_getitimer = PICK(86, 36),
  SYS_procctl = 544, SYS_getpid = 20, SYS_personality = 135,
  TRACE_ME = 0, CONTINUE = 7, SIGTRAP = 5, SIGPROF = 27, CPU_TIMER = 2, CORE_LIMIT = 4,
  RBP = PICK(10, 4), RIP = PICK(17, 16), RSP = PICK(20, 19), MAX_FRAMES = 24,
  FATAL_SIGNALS = 1 << 4 | 1 << 6 | 1 << 8 | 1 << PICK(10, 7) | 1 << 11,
  FSCK_LOOPS = 97, FSCK_GAVE_UP = 98,
};

static char complaints[MAX_OUTPUT];

static long peek(long child, long address) {
  long word = 0, request[4] = {1, address, (long)&word, sizeof word};
  PICK(call(SYS_ptrace, 12, child, request), call(SYS_ptrace, 2, child, address, &word));
  return word;
}

static void say_address(unsigned long address) {
  char digits[18] = " ";
  for (int i = 0; i < 16; i++) digits[16 - i] = "0123456789abcdef"[address >> 4 * i & 15];
  say(digits);
}

/* Where it is, the word on top of its stack, which is a leaf's way back, and then its callers. */
static void say_stack(long child) {
  long registers[32] = {0};
  PICK(call(SYS_ptrace, 33, child, registers), call(SYS_ptrace, 12, child, 0, registers));
  say("** stack:");
  say_address(registers[RIP]);
  say_address(peek(child, registers[RSP]));
  for (long frame = registers[RBP], n = 0; frame && n < MAX_FRAMES; frame = peek(child, frame), n++) {
    say_address(peek(child, frame + 8));
  }
  say("\n");
}

static long micros_left(void) {
  long timer[4] = {0};
  call(SYS_getitimer, 0, timer);
  return timer[2] * 1000000 + timer[3];
}

/* The command's words have single spaces between them, and the first is a path. */
static void start_checker(const char *command, int output, long allowed) {
  const char *words[32] = {data}, *environment[] = {"PATH=/sbin:/bin:/usr/sbin:/usr/bin", 0};
  long count = 1, none[2] = {0}, force_off = 2;
  long looks[4] = {allowed / 40 / 1000000, allowed / 40 % 1000000, allowed / 2 / 1000000, allowed / 2 % 1000000};
  for (char *at = join(data, command, ""); *at && count < 31; at++) {
    if (*at == ' ') *at = 0, words[count++] = at + 1;
  }
  call(SYS_dup2, output, 1);
  call(SYS_dup2, output, 2);
  call(SYS_setrlimit, CORE_LIMIT, none);
  PICK(call(SYS_procctl, 0, call(SYS_getpid), 13, &force_off), call(SYS_personality, 0x40000));
  call(SYS_setitimer, CPU_TIMER, looks);
  call(SYS_ptrace, TRACE_ME);
  call(SYS_execve, words[0], words, environment);
  
  call(SYS_write, 2, words[0], length(words[0]));
  call(SYS_write, 2, ": not found\n", 12);
  call(SYS_exit, 127);
}

/*
 * Leaves the output in data, and returns the status as a shell would. One that spins is looked at
 * now and then, and ends with SIGPROF just before the job's own time is up.
 */
static long run_checker(const char *command) {
  int ends[2], result = 0, signal = 0;
  long allowed = micros_left(), kept = 0;
  if (TRY(SYS_pipe2, ends, O_CLOEXEC | O_NONBLOCK) < 0) return status;
  long child = TRY(SYS_fork);
  if (child == 0) start_checker(command, ends[1], allowed);
  while (child > 0 && call(SYS_wait4, child, &result) > 0 && (result & 0xff) == 0x7f) {
    int stop = result >> 8 & 0xff;
    if (stop == SIGPROF || (stop < 32 && FATAL_SIGNALS >> stop & 1)) {
      say_stack(child);
      if (stop != SIGPROF || micros_left() < allowed / 5) signal = stop;
    }
    call(SYS_ptrace, CONTINUE, child, PICK(1, 0), signal ? SIGKILL : stop == SIGTRAP || stop == SIGPROF ? 0 : stop);
  }
  for (long n; (n = call(SYS_read, ends[0], data + kept, sizeof data - 1 - kept)) > 0;) kept += n;
  for (long i = 0; i < kept; i++) data[i] = data[i] ? data[i] : '?';
  data[kept] = 0;
  call(SYS_close, ends[0]);
  call(SYS_close, ends[1]);
  say(data);
  return signal ? 128 + signal : result & 0x7f ? 128 + (result & 0x7f) : result >> 8 & 0xff;
}

static int starts_with(const char *text, const char *start) {
  while (*start && *text == *start) text++, start++;
  return !*start;
}

/* As Operands.repair does in the shell. The argument says that the output decides, not the status. */
static void repair(void) {
  int modified = 0, same = 0;
  complaints[0] = 0;
  for (int run = 0; run < 3; run++) {
    char header[] = "** fsck ended with 000, and runs again\n";
    for (long rest = status, at = 21; at > 18; rest /= 10) header[at--] = '0' + rest % 10;
    if (run > 0) say(header);
    int capitals = modified = status = 0;
    status = run_checker(path);
    for (const char *at = data; *at; at++) {
      capitals |= at[0] == '\n' && at[1] >= 'A' && at[1] <= 'Z';
      capitals |= starts_with(at, "RERUN");
      modified |= starts_with(at, "MODIFIED");
    }
    if (status >= 127 || (*argument ? !capitals : status == 0)) return;
    same = starts_with(data, complaints) && length(data) == length(complaints);
    join(complaints, data, "");
  }
  status = modified && same ? FSCK_LOOPS : FSCK_GAVE_UP;
}
