/* What goes back to the host: a state letter, a length, and each step's output and status. */
static char report[BUFFER] __attribute__((aligned(PAGE)));
static long mailbox, reported = HEADER, said;

static void send(char state) {
  report[0] = state;
  *(long *)(report + 8) = reported - HEADER;
  call(SYS_pwrite, mailbox, report, (reported + 511) & -512, REPORT_AT);
  reported = HEADER;
}

static void say(const char *text) {
  for (; *text && said < MAX_OUTPUT; said++) report[reported++] = *text++;
}

static void report_number(long n) {
  if (n >= 10) report_number(n / 10);
  report[reported++] = '0' + n % 10;
}

/* A step of a thread also says when it began and ended, by a clock that ticks at each such event. */
static void end_timed_step(long began, long ended) {
  report[reported++] = said = 0;
  report_number(status);
  if (began) report[reported++] = ' ', report_number(began), report[reported++] = ' ', report_number(ended);
  report[reported++] = 0;
}
