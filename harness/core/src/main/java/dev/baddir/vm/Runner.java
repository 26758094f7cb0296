package dev.baddir.vm;

import dev.baddir.fs.FileSystemType;
import dev.baddir.workload.Step;
import java.time.Duration;
import java.util.List;

/** A way to have a guest carry out steps. */
interface Runner {
  /** Starts a job whose steps each have about {@code limit} to finish. */
  void start(Job job, List<Step> steps, FileSystemType type, String device, Duration limit);

  /** How long a step may stay silent before {@link #canBeKilled} is asked. */
  Duration patience(Step step, FileSystemType type, Duration limit);

  /** Whether an overdue job went away when told to. If not, the kernel is stuck. */
  boolean canBeKilled(Job job, Duration limit);
}
