package dev.baddir.vm;

import dev.baddir.internal.executor.Job;
import dev.baddir.internal.executor.ThreadLayout;
import dev.baddir.internal.guest.Instance;
import dev.baddir.internal.qemu.Machine;
import dev.baddir.internal.qemu.Progress;
import dev.baddir.internal.qemu.RequestSchedule;
import dev.baddir.internal.qemu.TestDrive;
import dev.baddir.internal.support.VmLostException;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome.Status;
import dev.baddir.workload.Step;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Predicate;

/**
 * Runs one job on a guest, and waits until it ends, the kernel goes down, or it is overdue.
 *
 * @param known titles of hangs that need not be waited out
 * @param debugged whether gdb may stop the guest
 */
record JobWatch(
    Instance guest, Job job, Predicate<String> known, Duration usualLimit, boolean debugged) {
  /** How often a guest that has not finished is looked at. */
  private static final Duration INTERVAL = Duration.ofMillis(20);

  /** Of a longer gap between two looks, the rest is time in which this JVM did not run. */
  private static final Duration MAX_INTERVAL = Duration.ofMillis(250);

  /** A kernel that still works is given so many more usual limits. */
  private static final int MAX_EXTRA_LIMITS = 2;

  /**
   * @param hang present if a known one was recognised before the time was up
   * @param overdue the step that did not report, though it had its time
   * @param computes whether a kernel that could not be stopped was still getting on
   */
  record Ending(Status status, Optional<Finding> hang, Optional<Step> overdue, boolean computes) {}

  private record Wait(Optional<Finding> hang, boolean wasFair) {}

  Ending run() {
    Machine machine = guest.machine;
    RequestSchedule schedule = machine.testDrive.schedule;
    if (ThreadLayout.hasThreads(job.steps)) {
      schedule.open();
    }
    Wait wait;
    try {
      guest.start(job);
      wait = await();
    } finally {
      schedule.close();
    }

    boolean killable =
        wait.hang.isEmpty()
            && (job.ended().isDone() || machine.isDown() || guest.runner().canBeKilled(job));
    boolean computes =
        !killable && wait.hang.isEmpty() && decides() && !debugged && waitWhileItGetsOn();
    if (machine.ended().isDone()) {
      String complaint = machine.ended().join();
      throw new VmLostException(
          "QEMU ended in mid-trial" + (complaint.isEmpty() ? "" : ": " + complaint));
    }
    if (machine.isDown()) {
      return new Ending(Status.PANIC, Optional.empty(), job.current(), false);
    }
    if (!killable && !job.ended().isDone()) {
      return new Ending(Status.HANG, wait.hang, job.current(), computes);
    }
    Job.End end = job.ended().getNow(Job.End.BLOCKED);
    // The guest's alarm goes by the host's clock, so after a stall it rings at once.
    return new Ending(
        end == Job.End.DONE ? Status.SURVIVED : Status.BLOCKED,
        Optional.empty(),
        end == Job.End.BLOCKED && !wait.wasFair ? Optional.empty() : job.current(),
        false);
  }

  /** A long limit is there to tell a hang from a slow step. */
  private boolean decides() {
    return job.limit.compareTo(usualLimit.dividedBy(2)) >= 0;
  }

  private Wait await() {
    Machine machine = guest.machine;
    TestDrive drive = machine.testDrive;
    boolean mayCutShort = !decides();
    Duration stillness = usualLimit.dividedBy(160);
    long lastLook = System.nanoTime();
    long silentNanos = 0;
    long patienceNanos = 0;
    boolean wasFair = false;
    while (silentNanos <= patienceNanos && !machine.await(INTERVAL, job.ended())) {
      long gap = System.nanoTime() - lastLook;
      lastLook += gap;
      // The time that gdb or the host keeps the guest stopped is not the job's.
      if (machine.hasRun() && !(debugged && machine.isStopped())) {
        silentNanos += Math.min(gap, MAX_INTERVAL.toNanos());
      }
      silentNanos = Math.min(silentNanos, job.silence().toNanos());
      patienceNanos =
          job.current().map(step -> guest.runner().patience(job, step)).orElse(job.limit).toNanos();
      wasFair |= silentNanos > patienceNanos / 2;
      drive.schedule.attend(job.limit);
      // A look pauses the guest, which would wait for a delayed request and so outlast the limit.
      if (mayCutShort
          && !drive.delaysRequests()
          && silentNanos > stillness.toNanos()
          && drive.silence().compareTo(stillness) > 0) {
        stillness = stillness.multipliedBy(4);
        Optional<Finding> hang =
            drive
                .schedule
                .ifNoneWaits(guest::lookForHang)
                .filter(found -> known.test(found.title()));
        if (hang.isPresent()) {
          return new Wait(hang, true);
        }
      }
    }
    return new Wait(Optional.empty(), wasFair);
  }

  /**
   * Leaves a job that cannot be killed alone for as long as it gets on. True if it computes to the
   * last.
   */
  private boolean waitWhileItGetsOn() {
    TestDrive drive = guest.machine.testDrive;
    Progress progress = new Progress(guest.machine);
    boolean usesTheDisk = false;
    for (long looks = usualLimit.dividedBy(INTERVAL) * MAX_EXTRA_LIMITS; looks > 0; looks--) {
      usesTheDisk = drive.silence().compareTo(usualLimit.dividedBy(4)) <= 0;
      if (guest.machine.await(INTERVAL, job.ended())
          || (!usesTheDisk && (drive.delaysRequests() || !progress.isPossible()))) {
        return false;
      }
    }
    return !usesTheDisk;
  }
}
