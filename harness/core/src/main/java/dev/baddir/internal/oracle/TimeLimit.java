package dev.baddir.internal.oracle;

import dev.baddir.disk.ByteSource;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Vm;
import java.time.Duration;

/**
 * How long a step may take, the longest first. Each is a part of {@link Vm#usualLimit}, and a step
 * that starts a program gets four times as much.
 */
public enum TimeLimit {
  /** For an export's script, which makes its own image. */
  EXPORT(1),
  /** So long that a step which is still stuck is not merely slow. */
  FULL(2),
  /** The same for fsck, which as a program gets more than {@link #FULL} from this. */
  FULL_FOR_FSCK(6),
  /** Enough for nearly any step. A hang under it may be a slow step. */
  SHORT(8),
  /** Enough to see a known hang again, which costs the whole limit each time. */
  SHORTEST(20);

  private static final int MEBIBYTE = 1 << 20;
  private static final int MEBIBYTES_PER_LIMIT = 32;
  private static final int MAX_MEBIBYTES = 15 * MEBIBYTES_PER_LIMIT;

  private final int divisor;

  TimeLimit(int divisor) {
    this.divisor = divisor;
  }

  public Duration on(Vm vm) {
    return vm.usualLimit().dividedBy(divisor);
  }

  /** One step may read or remove the whole tree, so an image with much data gets more time. */
  public Duration on(Vm vm, ByteSource image) {
    int mebibytes = 0;
    for (long at = image.nextData(0); at < image.size() && mebibytes < MAX_MEBIBYTES; mebibytes++) {
      at = image.size() - at > MEBIBYTE ? image.nextData(at + MEBIBYTE) : image.size();
    }
    return on(vm).multipliedBy(1 + mebibytes / MEBIBYTES_PER_LIMIT);
  }

  /** Whether only the clock tells of such a finding, so that a slow host could have caused it. */
  public static boolean isJudgedByTheClock(Finding.Kind kind) {
    return kind == Finding.Kind.HANG || kind == Finding.Kind.CHECKER_HANG;
  }

  /** The limit under which one try is evidence of such a finding. */
  public static TimeLimit deciding(Finding.Kind kind) {
    return kind == Finding.Kind.CHECKER_HANG ? FULL_FOR_FSCK : FULL;
  }

  public boolean decides(Finding.Kind kind) {
    return !isJudgedByTheClock(kind) || compareTo(deciding(kind)) <= 0;
  }
}
