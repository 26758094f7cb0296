/*
 * Coverage from a kernel that was built with KCOV. The kernel lists each place that this thread
 * passes. Those that the host wants are kept as a bit each, and sent at the end of the job.
 */
enum { KCOV_ENTRIES = 1 << 20 };

static unsigned long *kcov, watched_from, watched_bytes;
static char watched[BUFFER] __attribute__((aligned(PAGE)));

static void start_kcov(long from, long bytes) {
  watched_from = from;
  watched_bytes = bytes < 8L * BUFFER ? bytes : 8L * BUFFER;
  if (kcov) return;
  long device = call(SYS_openat, AT_FDCWD, PICK("/dev/kcov", "/sys/kernel/debug/kcov"), O_RDWR | O_CLOEXEC);
  if (call(SYS_ioctl, device, PICK(0x20046304L, 0x80086301L), KCOV_ENTRIES) < 0) return;
  long list = call(SYS_mmap, 0, 8 * KCOV_ENTRIES, READ_WRITE, MAP_SHARED, device);
  if (list > 0 && call(SYS_ioctl, device, PICK(0x20046302, 0x6364)) == 0) kcov = (unsigned long *)list;
}

static void drain_kcov(void) {
  if (!kcov) return;
  for (unsigned long i = 1, count = kcov[0]; i <= count && i < KCOV_ENTRIES; i++) {
    unsigned long place = kcov[i] - watched_from;
    if (place < watched_bytes) watched[place / 8] |= 1 << place % 8;
  }
  kcov[0] = 0;
}

static void send_kcov(long mailbox) {
  if (!kcov) return;
  drain_kcov();
  long bytes = (watched_bytes / 8 + PAGE - 1) & -PAGE;
  call(SYS_pwrite, mailbox, watched, bytes, COVERAGE_AT);
  for (long i = 0; i < bytes; i += 8) *(long *)(watched + i) = 0;
}
