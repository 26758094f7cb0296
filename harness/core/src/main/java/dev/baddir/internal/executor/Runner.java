package dev.baddir.internal.executor;

import dev.baddir.workload.Step;
import java.time.Duration;

/** A way to have a guest carry out a job. */
public interface Runner {
  /**
   * What to do to the guest before a job.
   *
   * @param setsClock whether to give it the host's time
   * @param stopsLockChecks whether to turn its kernel's checks of locks off
   */
  record Preparation(boolean setsClock, boolean stopsLockChecks) {}

  /** Starts a job whose steps each have about the job's limit to finish. */
  void start(Job job, Preparation preparation);

  /** How long a step may stay silent before {@link #canBeKilled} is asked. */
  Duration patience(Job job, Step step);

  /** Whether an overdue job went away when told to. If not, the kernel is stuck. */
  boolean canBeKilled(Job job);
}
