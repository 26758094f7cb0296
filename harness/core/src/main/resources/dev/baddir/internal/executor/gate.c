/*
 * The disk's half of a schedule, for a program that has no baddir to hold requests. RequestSchedule.java
 * is the other kind. FreeBSD's GEOM gate lets a process serve a disk, so the schedule is kept exactly.
 */
#ifdef FREEBSD
enum { SYS_set_affinity = 487, SLOTS = 16, MAX_WAITING = 8, MAX_HELD = 6, FREE = 0, WAITING, HELD, IN_HAND };
enum { GATE_VERSION = 3, BIO_READ = 1, BIO_WRITE = 2, BIO_FLUSH = 5 };
#define GATE_CALL(number, what) call(SYS_ioctl, gate, 0xc0006d00L | sizeof(what) << 16 | (number), &(what))

static struct disk {
  volatile long started, arrivals, questions, unattended, to_hold[MAX_HELD];
  struct slot {
    struct { int version, unit; long sequence; int command; long offset, bytes; char *data; int error; } io;
    volatile long state, number;
    char data[BUFFER];
  } slots[SLOTS];
} *disk;
static long gate, gate_unit, image, servers[2];

static void carry_out(struct slot *slot) {
  long command = slot->io.command == BIO_READ ? SYS_pread : slot->io.command == BIO_WRITE ? SYS_pwrite : 0;
  slot->io.error = command && call(command, image, slot->data, slot->io.bytes, slot->io.offset) < 0 ? EIO : 0;
  GATE_CALL(5, slot->io);
  slot->state = FREE;
}

static long count_of(long state) {
  long count = 0;
  for (int i = 0; i < SLOTS; i++) count += disk->slots[i].state == state;
  return count;
}

/* Carries out the oldest request that is in a state, if there is one. */
static int answer_one(long state) {
  struct slot *oldest = 0;
  for (struct slot *slot = disk->slots; slot < disk->slots + SLOTS; slot++) {
    if (slot->state == state && (!oldest || slot->number < oldest->number)) oldest = slot;
  }
  if (oldest && __sync_bool_compare_and_swap(&oldest->state, state, IN_HAND)) carry_out(oldest);
  return oldest != 0;
}

static void serve(void) {
  for (struct slot *slot = disk->slots;; slot = disk->slots + (slot - disk->slots + 1) % SLOTS) {
    if (slot->state != FREE) continue;
    slot->io.version = GATE_VERSION, slot->io.unit = gate_unit, slot->io.data = slot->data;
    slot->io.bytes = BUFFER, slot->io.error = 0;
    if (GATE_CALL(4, slot->io) < 0 || slot->io.error) call(SYS_exit, 0);
    int counts = slot->io.command <= BIO_FLUSH, holds = 0;
    slot->number = disk->arrivals += counts;
    for (int i = 0; i < MAX_HELD; i++) holds |= counts && disk->to_hold[i] == slot->number && count_of(HELD) < MAX_HELD;
    if (!disk->started || !counts || (disk->unattended && !holds)) carry_out(slot);
    else slot->state = holds ? HELD : WAITING;
    if (count_of(WAITING) > MAX_WAITING || !disk->started) answer_one(WAITING);
  }
}

/* A kernel that spins while it waits for a request never lets the director run. */
static void attend(void) {
  for (long asked = 0, silence = 0, tenth[2] = {0, 100000000};; asked = disk->questions, call(SYS_nanosleep, tenth)) {
    silence = asked == disk->questions ? silence + 1 : 0;
    if (silence > 2) disk->unattended = 1;
    while (silence > 2 && answer_one(WAITING)) {}
    while (silence > 10 && answer_one(HELD)) {}
  }
}

static int ask_disk(long question) {
  disk->questions++, disk->unattended = 0;
  if (question >= HOLD_ONE) {
    for (int i = MAX_HELD - 1; i > 0; i--) disk->to_hold[i] = disk->to_hold[i - 1];
    return disk->to_hold[0] = disk->arrivals + question - HOLD_ONE;
  }
  if (question == ANSWER_ONE) return answer_one(WAITING);
  for (int i = 0; i < MAX_HELD; i++) disk->to_hold[i] = 0;
  if (question == RELEASE_ONE) return answer_one(HELD), count_of(HELD);
  disk->started = question == START_SCHEDULE;
  while (!disk->started && answer_one(WAITING)) {}
  return 0;
}

/* Makes /dev/repro of the image. All runs on one CPU from here on, so that priorities decide. */
static long open_gate(void) {
  static struct {
    int version; long bytes; int sector, flags, queue, timeout; char name[255], info[2048], other[255]; long offset; int unit;
  } create = {GATE_VERSION, 0, 512, 0, 1024, 0, "repro"};
  long first_cpu[16] = {1}, which = 3, process = 2, name_given = -2;
  call(SYS_set_affinity, which, process, -1, 32, first_cpu);
  gate = call(SYS_openat, AT_FDCWD, "/dev/ggctl", O_RDWR | O_CLOEXEC);
  image = call(SYS_openat, AT_FDCWD, "repro.d/image", O_RDWR | O_CLOEXEC);
  disk = disk ? disk : shared_memory(sizeof *disk);
  create.bytes = call(SYS_lseek, image, 0, SEEK_END) & -512, create.unit = name_given;
  if (GATE_CALL(0, create) < 0) return 1;
  gate_unit = create.unit;
  for (int i = 0; i < 2; i++) {
    if ((servers[i] = call(SYS_fork)) != 0) continue;
    call(SYS_setsid), call(SYS_close, 1), call(SYS_close, 2);
    i == 0 ? serve() : attend();
  }
  /* The device appears only when GEOM has looked at it for labels. */
  for (long looks = 0, hundredth[2] = {0, 10000000}; looks < 1000; looks++, call(SYS_nanosleep, hundredth)) {
    if (call(SYS_fstatat, AT_FDCWD, "/dev/repro", known, 0) == 0) return 0;
  }
  return 1;
}

static void close_gate(void) {
  static struct { int version, unit, force; char name[255]; } destroy = {GATE_VERSION, 0, 1};
  if (servers[0] <= 0) return;
  destroy.unit = gate_unit;
  GATE_CALL(2, destroy);
  for (int i = 0; i < 2; servers[i++] = 0) {
    if (servers[i] > 0) call(SYS_kill, servers[i], SIGKILL), call(SYS_wait4, servers[i]);
  }
  call(SYS_close, gate), call(SYS_close, image);
}
#else
/* A loop device holds nothing, so the threads meet by chance. */
static int ask_disk(long question) { return 0; }

static long open_gate(void) { return 0; }

static void close_gate(void) {}
#endif

static long attempts;

/* Another kernel makes other requests, so later attempts hold those nearby. */
static void hold_request(long number) {
  long spread = attempts ? 1 + number / 4 : 0, other = number - spread + (attempts * 7919 + number) % (2 * spread + 1);
  ask_disk(HOLD_ONE + (other < 1 ? 1 : other));
}

static void take_turn(long thread, void (*steps)(void)) {
  if (!threads[thread].process && !start_thread(thread)) steps(), await_turn(thread), call(SYS_exit, 0);
  given[thread]++;
  run_turn(thread);
}

static long seconds(void) {
  long now[2] = {0}, get_time = PICK(232, 228);
  return call(get_time, 0, now), now[0];
}
