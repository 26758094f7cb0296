package dev.baddir.run;

/**
 * What it takes to meet a finding, the least first. A finding's is the highest rung at which it was
 * seen to come back.
 */
public enum Needs {
  /** A sound image, and a workload. */
  NOTHING("a sound file system"),
  /** A sound image, a cut or a failed request, and the normal recovery. */
  POWER_CUT("a power cut or a failed request, and the normal recovery"),
  /** Damage, and then fsck. A fault of fsck itself on a damaged image stands here too. */
  FSCK_ACCEPTED("damage, although fsck was run as the manual asks"),
  /** Damage, mounted with {@code -o untrusted}. */
  UNTRUSTED("damage, although it is mounted with -o untrusted"),
  /** Damage, mounted as it is. */
  UNCHECKED("damage that is mounted unchecked");

  private final String meaning;

  Needs(String meaning) {
    this.meaning = meaning;
  }

  /** The rung in words that can follow "It needs". */
  public String meaning() {
    return meaning;
  }

  /**
   * Whether a kernel's fault on this rung can be one for a security team. It also has to be {@code
   * unprivileged}. Root is warned against mounting damage, with {@code -o untrusted} too.
   */
  public boolean concernsSecurity() {
    return this == NOTHING;
  }

  public boolean isAbove(Needs other) {
    return compareTo(other) < 0;
  }
}
