static char device[256];

static void print(const char *text) { call(SYS_write, 2, text, length(text)); }

/* Gives a script to sh, and returns its exit status. */
static long shell(const char *script) {
  const char *before = "PATH=$PATH:/sbin:/bin:/usr/sbin:/usr/bin mnt=" MOUNT_POINT " work=$PWD/repro.d\n"
                       "[ -s \"$work/dev\" ] && read -r dev <\"$work/dev\"\n{\n";
  const char *after = "\n} </dev/null\n", *arguments[] = {"sh", 0};
  const char *environment[] = {"PATH=/sbin:/bin:/usr/sbin:/usr/bin:/usr/local/bin", 0};
  int ends[2], result = 0;
  if (call(SYS_pipe2, ends, O_CLOEXEC) < 0) return status = 127;
  long child = call(SYS_fork);
  if (child == 0) {
    call(SYS_setresgid, user, user, user);
    call(SYS_setresuid, user, user, user);
    call(SYS_dup2, ends[0], 0);
    call(SYS_execve, "/bin/sh", arguments, environment);
    call(SYS_exit, 127);
  }
  call(SYS_close, ends[0]);
  call(SYS_write, ends[1], before, length(before));
  call(SYS_write, ends[1], script, length(script));
  call(SYS_write, ends[1], after, length(after));
  call(SYS_close, ends[1]);
  if (child < 0 || call(SYS_wait4, child, &result) < 0) return status = 127;
  return status = result & 0x7f ? 128 + (result & 0x7f) : result >> 8 & 0xff;
}

/* Runs a script that makes an image and attaches it, and learns the name of the device. */
static long prepare(const char *script) {
  long file = shell(script) != 0 ? -1 : call(SYS_openat, AT_FDCWD, "repro.d/dev", O_RDONLY);
  long bytes = file < 0 ? -1 : call(SYS_read, file, device, sizeof device - 1);
  call(SYS_close, file);
  if (bytes > 1) device[bytes - 1] = 0;
  return status = bytes <= 1;
}

/* Takes one step. With a reach, it is taken for everything of that kind below the path. */
static long take(int operation, long how_far, const char *first, const char *second, const char *third) {
  step = operation, reach = how_far, path = first, argument = second, extra = third;
  take_step();
  return status;
}

/* Whether the last step's answer is another than this. */
static int answered_other_than(const char *expected) {
  const char *found = answer;
  while (*found && *found == *expected) found++, expected++;
  if (*found != *expected) print("The answer was: "), print(answer), print("\n");
  return *found != *expected;
}
