/*
 * A QEMU plugin that marks the blocks of kernel code that run, in a file that the JVM maps too.
 * BlockMap.java has the other end. Only blocks in the ranges that the JVM names are instrumented,
 * so the rest of the guest runs at full speed.
 *
 * It declares the few calls that it makes, so it needs no header, of QEMU or of the C library.
 * VERSION is that of QEMU's plugin interface.
 */
typedef unsigned long long u64;
enum { MAX_RANGES = 32, MAX_BLOCKS = 1 << 17, PLACES = 2 * MAX_BLOCKS };

static struct shared {
  u64 count;
  struct { u64 from, to; } ranges[MAX_RANGES];
  struct { u64 address, bytes; } blocks[MAX_BLOCKS];
  char ran[MAX_BLOCKS];
} *shared;

/* A block is translated again after each flush, and must get the same number. Holds numbers + 1. */
static unsigned places[PLACES];

int open(const char *path, int flags, ...);
void *mmap(void *at, __SIZE_TYPE__ bytes, int protection, int flags, int file, long offset);

u64 qemu_plugin_tb_vaddr(const void *block);
__SIZE_TYPE__ qemu_plugin_tb_n_insns(const void *block);
void *qemu_plugin_tb_get_insn(const void *block, __SIZE_TYPE__ index);
u64 qemu_plugin_insn_vaddr(const void *instruction);
__SIZE_TYPE__ qemu_plugin_insn_size(const void *instruction);
void qemu_plugin_register_vcpu_tb_exec_cb(void *block, void (*ran)(unsigned, void *), int flags, void *data);
void qemu_plugin_register_vcpu_tb_trans_cb(u64 plugin, void *translated, void *data);

int qemu_plugin_version = VERSION;

static void ran(unsigned cpu, void *mark) { *(char *)mark = 1; }

static int is_watched(u64 address) {
  for (int i = 0; i < MAX_RANGES && shared->ranges[i].to; i++) {
    if (address >= shared->ranges[i].from && address < shared->ranges[i].to) return 1;
  }
  return 0;
}

/* Each of the guest's CPUs translates in a thread of its own. */
static char busy;

#if VERSION >= 7
static void translated(void *block, void *data) {
#else
static void translated(u64 plugin, void *block) {
#endif
  u64 address = qemu_plugin_tb_vaddr(block);
  if (!is_watched(address) || qemu_plugin_tb_n_insns(block) == 0) return;
  while (__atomic_test_and_set(&busy, __ATOMIC_ACQUIRE)) {}
  unsigned place = (address * 0x9e3779b97f4a7c15ULL >> 32) % PLACES;
  while (places[place] && shared->blocks[places[place] - 1].address != address) place = (place + 1) % PLACES;
  if (!places[place] && shared->count < MAX_BLOCKS) {
    void *last = qemu_plugin_tb_get_insn(block, qemu_plugin_tb_n_insns(block) - 1);
    shared->blocks[shared->count].address = address;
    shared->blocks[shared->count].bytes = qemu_plugin_insn_vaddr(last) + qemu_plugin_insn_size(last) - address;
    places[place] = __atomic_add_fetch(&shared->count, 1, __ATOMIC_RELEASE);
  }
  unsigned number = places[place];
  __atomic_clear(&busy, __ATOMIC_RELEASE);
  if (number) qemu_plugin_register_vcpu_tb_exec_cb(block, ran, 0, &shared->ran[number - 1]);
}

/* The one argument is map=PATH. */
int qemu_plugin_install(u64 plugin, const void *information, int count, char **arguments) {
  int read_write = 2, readable_writable = 3, map_shared = 1;
  int file = count == 1 ? open(arguments[0] + sizeof "map=" - 1, read_write) : -1;
  shared = mmap(0, sizeof *shared, readable_writable, map_shared, file, 0);
  if (shared == (void *)-1) return 1;
  qemu_plugin_register_vcpu_tb_trans_cb(plugin, translated, 0);
  return 0;
}
