/*
 * Single calls, whose answers the model checks. Answers.java makes the same texts, and Stamps.java
 * the same data.
 */
enum { DESCRIPTORS = 8, MAX_RUNS = 12 };
static struct { long open, file, pages, bytes; } descriptors[DESCRIPTORS];
static unsigned long words[BUFFER / 8 + 2], stamp;
static char answer[512];

static void answer_with(const char *label, unsigned long n, int base) {
  char digits[24], *at = digits + sizeof digits - 1;
  for (*at = 0; *--at = "0123456789abcdef"[n % base], n /= base;) {}
  join(answer + length(answer), label, at);
}

static unsigned long mixed(unsigned long hash, unsigned long more) {
  hash = (hash ^ more) * 0x100000001b3UL;
  return hash ^ hash >> 29;
}

static unsigned long hash_of(const char *text, long bytes, unsigned long hash) {
  while (bytes-- > 0) hash = mixed(hash, *text++ & 0xff);
  return hash;
}

/* Each word of a file holds the number of its write and its own place. Gives the first byte. */
static char *stamped(long bytes, long offset) {
  unsigned long word = (0xb5000000UL | ++stamp) + ((unsigned long)offset / 8 << 32);
  for (long i = 0, count = (offset % 8 + bytes + 7) / 8; i < count; i++, word += 1UL << 32) words[i] = word;
  return (char *)words + offset % 8;
}

/* Words of one write differ from their places by the same amount, so data comes down to a few runs. */
static void answer_with_data(long bytes, long offset) {
  long count = (offset % 8 + bytes + 7) / 8, runs = 0;
  unsigned long rest = 0, place = (unsigned long)offset / 8 << 32;
  for (long i = 0; i < offset % 8; i++) ((char *)words)[i] = 0;
  for (long i = offset % 8 + bytes; i < 8 * count; i++) ((char *)words)[i] = 0;
  answer_with("", bytes, 10);
  for (long i = 0, next; bytes > 0 && i < count; place += (unsigned long)(next - i) << 32, i = next) {
    unsigned long word = words[i], step_size = word ? 1UL << 32 : 0, key = word ? word - place : 0;
    for (next = i + 1; next < count && words[next] == (word += step_size);) next++;
    if (runs++ < MAX_RUNS) answer_with(" ", key, 16), answer_with("*", next - i, 10);
    else rest = mixed(mixed(rest, key), next - i);
  }
  if (runs > MAX_RUNS) answer_with(" +", rest, 16);
}

static long descriptor(void) { return descriptors[number(path)].open ? descriptors[number(path)].file : -1; }

static void unmap(long slot) {
  if (descriptors[slot].bytes) call(SYS_munmap, descriptors[slot].pages, descriptors[slot].bytes);
  descriptors[slot].bytes = 0;
}

static long close_descriptor(long slot) {
  long was_open = descriptors[slot].open;
  unmap(slot);
  descriptors[slot].open = 0;
  return call(SYS_close, was_open ? descriptors[slot].file : -1);
}

static void close_descriptors(void) {
  for (long slot = 0; slot < DESCRIPTORS; slot++) {
    if (descriptors[slot].open) close_descriptor(slot);
  }
}

static int has_flag(const char *flag) {
  for (const char *at = extra; *at; at++) {
    long n = 0;
    while (flag[n] && at[n] == flag[n]) n++;
    if (!flag[n]) return 1;
  }
  return 0;
}

static void open_descriptor(void) {
  long slot = number(path), flags = extra[0] == 'w' ? O_WRONLY : extra[1] == 'w' ? O_RDWR : O_RDONLY;
  const char *names[] = {",create", ",excl", ",trunc", ",append", ",sync", ",dsync", ",direct"};
  long bits[] = {O_CREAT, O_EXCL, O_TRUNC, O_APPEND, O_SYNC, O_DSYNC, PICK(0x10000, 0)};
  for (int i = 0; i < 7; i++) flags |= has_flag(names[i]) ? bits[i] : 0;
  if (descriptors[slot].open) close_descriptor(slot);
  descriptors[slot].file = open_named(argument, flags | O_CLOEXEC);
  descriptors[slot].open = descriptors[slot].file >= 0;
}

/* A write that fails or stops short may still have made the file longer, so it says how long. */
static void answer_with_size(long file) {
  if (call(SYS_fstat, file, known) == 0) answer_with(" size=", known[STAT_SIZE], 10);
}

/* FreeBSD's pwrite passes over O_APPEND and Linux's does not, so such a descriptor gets a write. */
static void write_descriptor(void) {
  long file = descriptor(), bytes = number(argument), offset = number(extra), written;
  if (file >= 0 && call(SYS_fcntl, file, GET_FLAGS) & O_APPEND) {
    written = TRY(SYS_write, file, stamped(bytes, call(SYS_fstat, file, known) ? 0 : known[STAT_SIZE]), bytes);
  } else {
    written = TRY(SYS_pwrite, file, stamped(bytes, offset), bytes, offset);
  }
  answer_with("", written < 0 ? 0 : written, 10);
  if (written != bytes) answer_with_size(file);
}

static void read_descriptor(void) {
  long offset = number(extra), bytes = TRY(SYS_pread, descriptor(), (char *)words + offset % 8, number(argument), offset);
  if (bytes >= 0) answer_with_data(bytes, offset);
}

static void allocate_range(void) {
  long offset = number(extra), bytes = number(argument);
  long result = PICK(-call(SYS_fallocate, descriptor(), offset, bytes), call(SYS_fallocate, descriptor(), 0, offset, bytes));
  if (note(PICK(result > 0 ? -result : result, result)) < 0) answer_with_size(descriptor());
}

static void seek_descriptor(long whence) {
  long offset = TRY(SYS_lseek, descriptor(), number(argument), whence);
  if (offset >= 0) answer_with("", offset, 10);
}

/* The kernel copies into the pages, so one that cannot be had is an error and not a signal. */
static void write_mapped(void) {
  long slot = number(path), offset = number(extra), start = offset & -PAGE, bytes = number(argument);
  char *source = stamped(bytes, offset);
  unmap(slot);
  if (TRY(SYS_fstat, descriptor(), known) < 0 || (bytes = least(bytes, known[STAT_SIZE] - offset)) <= 0) return;
  long pages = TRY(SYS_mmap, 0, offset + bytes - start, READ_WRITE, MAP_SHARED, descriptor(), start);
  if (pages < 0) return;
  descriptors[slot].pages = pages, descriptors[slot].bytes = offset + bytes - start;
  long memory = memory_file();
  TRY(SYS_pwrite, memory, source, bytes, 0);
  if (TRY(SYS_pread, memory, pages + offset - start, bytes, 0) != bytes) note(-EFAULT);
  call(SYS_close, memory);
}

static void sync_mapping(void) {
  long slot = number(path);
  if (descriptors[slot].bytes) TRY(SYS_msync, descriptors[slot].pages, descriptors[slot].bytes, MS_SYNC);
}

/* A link's permissions and a directory's size are each file system's own affair. */
static void answer_with_status(long result) {
  unsigned *halves = (unsigned *)known, mode = halves[6] & 0xffff, type = mode & TYPE;
  if (result < 0) return;
  answer_with("mode=", type == SYMLINK ? type : mode, 8);
  answer_with(" links=", known[2], 10);
  answer_with(" owner=", halves[7], 10), answer_with(":", halves[8], 10);
  answer_with(" size=", type == FILE || type == SYMLINK ? known[STAT_SIZE] : 0, 10);
}

/* A sum does not depend on the order of the names. */
static void answer_with_names(long count, unsigned long sum) { answer_with("names=", count, 10), answer_with(" sum=", sum, 16); }

static void read_directory(long directory) {
  unsigned long count = 0, sum = 0;
  for (long n; count < 1 << 20 && (n = TRY(SYS_getdents, directory, data, 2048)) > 0;) {
    for (long at = 0; at < n; at += *(unsigned short *)(data + at + DIRENT_LENGTH)) {
      if (!*(long *)(data + at)) continue;
      count++, sum += hash_of(data + at + DIRENT_NAME, length(data + at + DIRENT_NAME), data[at + DIRENT_TYPE]);
    }
  }
  if (status == 0) answer_with_names(count, sum);
}

static void read_link(void) {
  long bytes = TRY(SYS_readlinkat, AT_FDCWD, path, data, sizeof data);
  if (bytes >= 0) answer_with("", bytes, 10), answer_with(" ", hash_of(data, bytes, 0), 16);
}

/* The address has room for a short path only. */
static void make_socket(void) {
  char address[106] = {PICK(sizeof address, 1), PICK(1, 0)};
  if (length(path) > 100) return (void)note(-ENAMETOOLONG);
  long socket = TRY(SYS_socket, 1, 1, 0);
  join(address + 2, path, "");
  TRY(SYS_bind, socket, address, sizeof address);
  call(SYS_close, socket);
}

#ifdef FREEBSD
#define ATTRIBUTE 1, argument
#else
#define ATTRIBUTE join(lines, "user.", length(argument) < PAGE ? argument : "")
#endif

static void get_named_attribute(long file) {
  long bytes = TRY(SYS_getxattr, file, ATTRIBUTE, words, BUFFER);
  if (bytes >= 0) answer_with_data(bytes, 0);
}

/* FreeBSD puts a length before each name. Linux ends each with a NUL, and lists every namespace. */
static void list_attributes(long file) {
  unsigned long count = 0, sum = 0;
  long bytes = note(PICK(call(SYS_listxattr, file, 1, data, sizeof data), call(SYS_listxattr, file, data, sizeof data)));
  for (long at = 0, n; at < bytes; at += n + 1) {
    n = PICK(data[at] & 0xff, length(data + at));
    if (PICK(1, data[at] == 'u')) count++, sum += hash_of(data + at + PICK(1, 5), n - PICK(0, 5), 0);
  }
  if (bytes >= 0) answer_with_names(count, sum);
}

static void wait_millis(void) {
  long time[2] = {number(path) / 1000, number(path) % 1000 * 1000000};
  TRY(SYS_nanosleep, time);
}
