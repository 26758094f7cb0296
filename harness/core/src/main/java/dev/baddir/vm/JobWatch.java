package dev.baddir.vm;

import dev.baddir.internal.executor.Job;
import dev.baddir.internal.executor.ThreadLayout;
import dev.baddir.internal.guest.Instance;
import dev.baddir.internal.qemu.Machine;
import dev.baddir.internal.qemu.RequestSchedule;
import dev.baddir.internal.qemu.TestDrive;
import dev.baddir.internal.support.VmLostException;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome.Status;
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

  /**
   * @param hang present if a known one was recognised before the time was up
   */
  record Ending(Status status, Optional<Finding> hang) {}

  Ending run() {
    Machine machine = guest.machine;
    RequestSchedule schedule = machine.testDrive.schedule;
    if (ThreadLayout.hasThreads(job.steps)) {
      schedule.open();
    }
    Optional<Finding> hang;
    try {
      guest.start(job);
      hang = await();
    } finally {
      schedule.close();
    }
    boolean killable =
        hang.isEmpty()
            && (job.ended().isDone() || machine.isDown() || guest.runner().canBeKilled(job));
    if (machine.ended().isDone()) {
      String complaint = machine.ended().join();
      throw new VmLostException(
          "QEMU ended in mid-trial" + (complaint.isEmpty() ? "" : ": " + complaint));
    }
    if (machine.isDown()) {
      return new Ending(Status.PANIC, Optional.empty());
    }
    if (!killable) {
      return new Ending(Status.HANG, hang);
    }
    return new Ending(
        job.ended().getNow(Job.End.BLOCKED) == Job.End.DONE ? Status.SURVIVED : Status.BLOCKED,
        hang);
  }

  private Optional<Finding> await() {
    TestDrive drive = guest.machine.testDrive;
    // A long limit is there to tell a hang from a slow step, so it is always waited out.
    boolean mayCutShort = job.limit.compareTo(usualLimit.dividedBy(2)) < 0;
    Duration stillness = usualLimit.dividedBy(160);
    long lastStopped = System.nanoTime();
    while (!guest.machine.await(INTERVAL, job.ended())) {
      // The time that gdb keeps the guest stopped is not the job's.
      lastStopped = guest.machine.isStopped() && debugged ? System.nanoTime() : lastStopped;
      Duration patience =
          job.current().map(step -> guest.runner().patience(job, step)).orElse(job.limit);
      if (job.silence().compareTo(patience) > 0
          && System.nanoTime() - lastStopped > patience.toNanos()) {
        break;
      }
      drive.schedule.attend(job.limit);
      // A look pauses the guest, which would wait for a delayed request and so outlast the limit.
      if (mayCutShort
          && !drive.delaysRequests()
          && job.silence().compareTo(stillness) > 0
          && drive.silence().compareTo(stillness) > 0) {
        stillness = stillness.multipliedBy(4);
        Optional<Finding> hang =
            drive
                .schedule
                .ifNoneWaits(guest::lookForHang)
                .filter(found -> known.test(found.title()));
        if (hang.isPresent()) {
          return hang;
        }
      }
    }
    return Optional.empty();
  }
}
