package dev.baddir.hunt;

/** What a hunt does with the kernel's coverage. */
public enum Guidance {
  /** It is measured, and {@link Strategy#GUIDED} goes by it. */
  GUIDE,
  /** It is only measured, which shows what guidance is worth. */
  MEASURE,
  /** It is not collected. */
  OFF
}
