package dev.baddir.fs.ufs;

/** What the checker makes of a file system, from best to worst. */
public enum Verdict {
  /** No rule is broken. */
  CLEAN,
  /** Safe to mount: space is lost or counts are stale, as after a crash with soft updates. */
  LEAKS,
  /** Mounting it may lose data, expose data or panic the kernel. */
  UNSAFE
}
