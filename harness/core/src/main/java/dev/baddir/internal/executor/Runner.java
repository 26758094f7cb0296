package dev.baddir.internal.executor;

import dev.baddir.workload.Step;
import java.time.Duration;

/** A way to have a guest carry out a job. */
public interface Runner {
  /**
   * Starts a job whose steps each have about the job's limit to finish.
   *
   * @param setClock whether to give the guest the host's time first
   */
  void start(Job job, boolean setClock);

  /** How long a step may stay silent before {@link #canBeKilled} is asked. */
  Duration patience(Job job, Step step);

  /** Whether an overdue job went away when told to. If not, the kernel is stuck. */
  boolean canBeKilled(Job job);
}
