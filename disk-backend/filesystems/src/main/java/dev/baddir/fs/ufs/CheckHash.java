package dev.baddir.fs.ufs;

/** What becomes of a structure's checksums when one of its fields is changed. */
public enum CheckHash {
  /** They match the new contents, as after a kernel bug or an attack. */
  RECOMPUTE,
  /** They are left as they were, as after damage on the medium. */
  STALE
}
