package dev.baddir.vm;

import dev.baddir.triage.Finding;

/**
 * The kernel under test panicked or hung. It fails a test, where a harness error would break it.
 */
public final class KernelFailure extends AssertionError {
  private static final long serialVersionUID = 1;

  private final transient Finding finding;

  /** A failure whose message is the finding with its backtrace, and then these details. */
  public KernelFailure(Finding finding, String details) {
    super(finding + (details.isEmpty() ? "" : "\n" + details));
    this.finding = finding;
  }

  private KernelFailure(KernelFailure original, String more) {
    super(original.getMessage() + "\n" + more);
    this.finding = original.finding;
    setStackTrace(original.getStackTrace());
  }

  /** The same failure, with further lines in its message. */
  public KernelFailure adding(String more) {
    return new KernelFailure(this, more);
  }

  public Finding finding() {
    return finding;
  }
}
