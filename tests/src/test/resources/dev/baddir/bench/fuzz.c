/* Flips 50 random bits in the first 2 MiB of a file: Holm's `fuzz -n 50`, with no C library. */
#ifdef FREEBSD
enum { OPENAT = 499, PREAD = 475, PWRITE = 476, EXIT = 1 };
#else
enum { OPENAT = 257, PREAD = 17, PWRITE = 18, EXIT = 60 };
#endif

static long call(long number, long a, long b, long c, long d) {
  register long r10 __asm__("r10") = d;
  __asm__ volatile("syscall" : "+a"(number), "+D"(a), "+S"(b), "+d"(c), "+r"(r10) : : "rcx", "r8", "r9", "r11", "memory");
  return number;
}

__attribute__((force_align_arg_pointer)) void _start(void) {
  unsigned long state = __builtin_ia32_rdtsc();
  long file = call(OPENAT, -100, (long)"/tmp/diskimage", 2, 0);
  for (int i = 0; i < 50; i++) {
    char byte;
    state = state * 6364136223846793005UL + 1442695040888963407UL;
    call(PREAD, file, (long)&byte, 1, state >> 43);
    byte ^= 1 << (state >> 40 & 7);
    call(PWRITE, file, (long)&byte, 1, state >> 43);
  }
  call(EXIT, 0, 0, 0, 0);
}
