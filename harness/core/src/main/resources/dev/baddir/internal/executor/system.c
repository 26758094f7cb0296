/* The numbers of each guest's kernel, and the way into it. */
#ifdef FREEBSD
#define PICK(freebsd, other) (freebsd)
#else
#define PICK(freebsd, other) (other)
#endif

#ifndef MOUNT_POINT
#define MOUNT_POINT "/mnt"
#endif

enum {
  SYS_read = PICK(3, 0), SYS_write = PICK(4, 1), SYS_close = PICK(6, 3), SYS_pread = PICK(475, 17),
  SYS_pwrite = PICK(476, 18), SYS_dup2 = PICK(90, 33), SYS_fork = PICK(2, 57),
  SYS_execve = 59, SYS_exit = PICK(1, 60), SYS_wait4 = PICK(7, 61), SYS_kill = PICK(37, 62),
  SYS_setsid = PICK(147, 112), SYS_setitimer = PICK(83, 38), SYS_nanosleep = PICK(240, 35),
  SYS_pipe2 = PICK(542, 293), SYS_fsync = PICK(95, 74), SYS_ftruncate = PICK(480, 77),
  SYS_sync = PICK(36, 162), SYS_mount = PICK(378, 165), SYS_unmount = PICK(22, 166),
  SYS_setresuid = PICK(311, 117), SYS_openat = PICK(499, 257), SYS_fstatat = PICK(552, 262),
  SYS_getdents = PICK(554, 217), SYS_mkdirat = PICK(496, 258), SYS_unlinkat = PICK(503, 263),
  SYS_renameat = PICK(501, 264), SYS_linkat = PICK(495, 265), SYS_symlinkat = PICK(502, 266),
  SYS_readlinkat = PICK(500, 267), SYS_fchmod = PICK(124, 91), SYS_setxattr = PICK(371, 190),
  SYS_getxattr = PICK(372, 193), SYS_listxattr = PICK(437, 196), SYS_removexattr = PICK(373, 199),
  SYS_setresgid = PICK(312, 119), SYS_mkfifoat = PICK(497, 259), SYS_clock_settime = PICK(233, 227),
  SYS_lseek = PICK(478, 8), SYS_mmap = PICK(477, 9), SYS_munmap = PICK(73, 11),
  SYS_msync = PICK(65, 26), SYS_sendfile = PICK(393, 40), SYS_socketpair = PICK(135, 53),
  SYS_fdatasync = PICK(550, 75), SYS_copy_file_range = PICK(569, 326), SYS_fchown = PICK(123, 93),
  SYS_fallocate = PICK(530, 285), SYS_mknodat = PICK(559, 259), SYS_fstatfs = PICK(556, 138),
  SYS_fadvise = PICK(531, 221), SYS_faccessat = PICK(489, 269), SYS_utimensat = PICK(547, 280),
  SYS_ioctl = PICK(54, 16), SYS_chdir = PICK(12, 80), SYS_getfh = PICK(161, 303),
  SYS_fhopen = PICK(298, 304), SYS_fstat = PICK(551, 5), SYS_fcntl = PICK(92, 72),
  SYS_setgroups = PICK(80, 116), SYS_socket = PICK(97, 41), SYS_bind = PICK(104, 49), SYS_memory_file = PICK(571, 319),
  /* FreeBSD's alone. */
  SYS_fchflags = 35, SYS_quotactl = 148, SYS_fpathconf = 192, SYS_undelete = 205, SYS_acl_get = 349,
  SYS_acl_set = 350, SYS_acl_delete = 352, SYS_acl_check = 354, SYS_sysctlbyname = 570,
  SYS_fspacectl = 580, SYS_sigaction = 416, SIGSYS = 12, ENOSYS = PICK(78, 38),

  SEEK_END = 2, SEEK_DATA = 3, SEEK_HOLE = 4, READ_WRITE = 3, MAP_SHARED = 1, MS_SYNC = PICK(0, 4),
  MNT_FORCE = PICK(0x80000, 1), O_THROUGH = PICK(0x10080, 0x101000), EOPNOTSUPP = PICK(45, 95),
  DEVICE = 0x2000, WHITEOUT = 0xe000, EINVAL = 22, EFAULT = 14, ENAMETOOLONG = PICK(63, 36),
  O_EXCL = PICK(0x800, 0x80), O_APPEND = PICK(0x8, 0x400), O_SYNC = PICK(0x80, 0x101000),
  O_DSYNC = PICK(0x1000000, 0x1000), O_DIRECTORY = PICK(0x20000, 0x10000), GET_FLAGS = 3, DIRENT_TYPE = 18,

  O_RDONLY = 0, O_WRONLY = 1, O_RDWR = 2, O_NONBLOCK = PICK(0x4, 0x800), O_CREAT = PICK(0x200, 0x40),
  O_TRUNC = PICK(0x400, 0x200), O_NOFOLLOW = PICK(0x100, 0x20000), O_DIRECT = PICK(0, 0x4000),
  O_CLOEXEC = PICK(0x100000, 0x80000), AT_FDCWD = -100, AT_NOFOLLOW = PICK(0x200, 0x100),
  AT_REMOVEDIR = PICK(0x800, 0x200), DIRENT_LENGTH = 16, DIRENT_NAME = PICK(24, 19),
  STAT_INODE = 1, STAT_MODE = 3, STAT_SIZE = PICK(14, 6), /* in longs */
  TYPE = 0xf000, DIRECTORY = 0x4000, FILE = 0x8000, SYMLINK = 0xa000, FIFO = 0x1000,
  ENOENT = 2, EIO = 5, SIGKILL = 9, SIGALRM = 14, WRONG_DATA = 200, NOBODY = 65534,

  /* What an operation visits: open files and directories, links, or each name on the way out. */
  FILES = 1, WRITES = 2, DIRECTORIES = 4, LINKS = 8, NAMES = 16, NO_TILDES = 32, OPCODES

  JOB_AT = 1 << 20, REPORT_AT = 2 << 20, COVERAGE_AT = 3 << 20,
  PAGE = 4096, HEADER = 16, BUFFER = 1 << 20,
  /* A corrupt tree can be endless, and a corrupt file 2^60 bytes long. */
  MAX_DEPTH = 24, MAX_VISITS = 4096, MAX_READ = 256 << 10, MAX_OUTPUT = 64 << 10,
};

/* FreeBSD looks for a seventh argument on the stack. It is always 0. */
static long raw(long number, long a, long b, long c, long d, long e, long f) {
  register long r10 __asm__("r10") = d;
  register long r8 __asm__("r8") = e;
  register long r9 __asm__("r9") = f;
  char failed;
  __asm__ volatile("lea -128(%%rsp), %%rsp; push $0; push $0; syscall; setc %1; lea 144(%%rsp), %%rsp"
                   : "+a"(number), "=q"(failed), "+D"(a), "+S"(b), "+d"(c), "+r"(r10), "+r"(r8), "+r"(r9)
                   :
                   : "rcx", "r11", "memory", "cc");
  return PICK(failed, 0) ? -number : number;
}
#define call6(n, a, b, c, d, e, f, ...) \
  raw(n, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f))
#define call(...) call6(__VA_ARGS__, 0, 0, 0, 0, 0, 0, 0)

static long length(const char *s) {
  long n = 0;
  while (s[n]) n++;
  return n;
}

static long number_in(long base, const char *s) {
  long n = 0;
  for (; *s >= '0' && *s <= '9'; s++) n = base * n + *s - '0';
  return n;
}
#define number(s) number_in(10, s)

static char *join(char *to, const char *a, const char *b) {
  char *end = to;
  while (*a) *end++ = *a++;
  while ((*end++ = *b++)) {}
  return to;
}
