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

static void end_step(void) {
  report[reported++] = said = 0;
  for (long unit = 100; unit > 0; unit /= 10) report[reported++] = '0' + status / unit % 10;
  report[reported++] = 0;
}
