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
  /* The output of a step is bounded, and the three runs of a repair must all fit in it. */
  ROOM_FOR_A_RUN = 20000, ROOM_FOR_ONLY_RUN = 60000, TAIL_BYTES = 6000,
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

static long read_into_data(long kept, long file, long bytes, long offset) {
  long n = call(SYS_pread, file, data + kept, bytes, offset);
  return n > 0 ? kept + n : kept;
}

/* Of a long output it keeps whole lines from both ends, since fsck gives its verdict last. */
static void read_output(long file, long room) {
  long size = call(SYS_lseek, file, 0, SEEK_END);
  long kept = read_into_data(0, file, size <= room ? room : room - TAIL_BYTES, 0);
  if (size > room) {
    long tail = size - TAIL_BYTES;
    while (kept > 0 && data[kept - 1] != '\n') kept--;
    for (char c = 0; c != '\n' && call(SYS_pread, file, &c, 1, tail) == 1;) tail++;
    kept += length(join(data + kept, "** Lines are left out here\n", ""));
    kept = read_into_data(kept, file, TAIL_BYTES, tail);
  }
  for (long i = 0; i < kept; i++) data[i] = data[i] ? data[i] : '?';
  data[kept] = 0;
}

/*
 * Leaves the output in data, and returns the status as a shell would. One that spins is looked at
 * now and then, and ends with SIGPROF just before the job's own time is up.
 */
static long run_checker(const char *command, long room) {
  int result = 0, signal = 0;
  long allowed = micros_left(), output = memory_file(); /* A pipe would be full after 64 KiB. */
  if (output < 0) return status;
  long child = TRY(SYS_fork);
  if (child == 0) start_checker(command, output, allowed);
  while (child > 0 && call(SYS_wait4, child, &result) > 0 && (result & 0xff) == 0x7f) {
    int stop = result >> 8 & 0xff;
    if (stop == SIGPROF || (stop < 32 && FATAL_SIGNALS >> stop & 1)) {
      say_stack(child);
      if (stop != SIGPROF || micros_left() < allowed / 5) signal = stop;
    }
    call(SYS_ptrace, CONTINUE, child, PICK(1, 0), signal ? SIGKILL : stop == SIGTRAP || stop == SIGPROF ? 0 : stop);
  }
  read_output(output, room);
  call(SYS_close, output);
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
    status = run_checker(path, ROOM_FOR_A_RUN);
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
