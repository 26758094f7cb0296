/* Takes a step to everything below its path. */
static long visits, reach, ancestors[MAX_DEPTH];

static void act(long parent, const char *name, int depth, long file, int type, long size);

static void visit(long parent, const char *name, int depth);

static void descend(long directory, int depth) {
  char entries[8192];
  for (long n; visits < MAX_VISITS && (n = TRY(SYS_getdents, directory, entries, sizeof entries)) > 0;) {
    for (long at = 0; at < n && visits++ < MAX_VISITS; at += *(unsigned short *)(entries + at + DIRENT_LENGTH)) {
      const char *name = entries + at + DIRENT_NAME, *end = name;
      while (*end && *end != '/') end++;
      int dots = name[0] == '.' && (!name[1] || (name[1] == '.' && !name[2]));
      /* A corrupt name with a slash in it would lead out of the file system. */
      if (end > name && !*end && !dots && !(reach & NO_TILDES && end[-1] == '~')) visit(directory, name, depth + 1);
    }
  }
}

static void visit(long parent, const char *name, int depth) {
  long stat[32];
  if (TRY(SYS_fstatat, parent, name, stat, AT_NOFOLLOW) < 0) return;
  int type = stat[STAT_MODE] & TYPE;
  int enters = type == DIRECTORY && depth < MAX_DEPTH;
  for (int i = 0; enters && i < depth; i++) enters = ancestors[i] != stat[STAT_INODE];
  if (enters || (type == FILE && reach & FILES)) {
    long file = open_at(parent, name, type == FILE && reach & WRITES ? O_WRONLY : O_RDONLY);
    if (file >= 0 && enters) {
      ancestors[depth] = stat[STAT_INODE];
      descend(file, depth);
    }
    if (file >= 0 && (!enters || reach & DIRECTORIES)) act(parent, name, depth, file, type, stat[STAT_SIZE]);
    call(SYS_close, file);
  } else if (type == SYMLINK && reach & LINKS) {
    TRY(SYS_readlinkat, parent, name, data, 1024);
    call(SYS_fstatat, parent, name, stat, 0);
  }
  if (reach & NAMES) act(parent, name, depth, -1, type, 0);
}

/* With no reach, it acts once on the path itself. */
static void take_step(void) {
  status = visits = filled = answer[0] = 0;
  if (reach) visit(AT_FDCWD, path, 0);
  else act(AT_FDCWD, path, 0, -1, 0, 0);
}
