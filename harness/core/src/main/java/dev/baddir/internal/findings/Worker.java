package dev.baddir.internal.findings;

import dev.baddir.vm.Vm;
import java.time.Duration;
import java.util.OptionalLong;
import java.util.function.BooleanSupplier;

/** One guest's part in a campaign: trials, and between them turns at the work on findings. */
final class Worker implements Tester.Pace {
  /**
   * The share of the time that findings get. It is below a quarter, as what is left at the end
   * comes on top.
   */
  private static final double SHARE = 0.22;

  /** With this the first findings need not wait for the search to earn their time. */
  private static final Duration ADVANCE = Duration.ofSeconds(3);

  /** No try starts later than this into a turn, and a turn costs two resets, so none is shorter. */
  private static final Duration TURN = Duration.ofSeconds(1);

  /** After a stop, confirming goes on for this long at most. */
  private static final Duration LAST_CONFIRMATIONS = Duration.ofSeconds(15);

  /** Ends a follow-up that has no time left. A resumed run takes it up. */
  private static final class OutOfTime extends RuntimeException {
    private static final long serialVersionUID = 1;
  }

  private final Campaign campaign;
  private final Vm vm;
  private final BooleanSupplier trial;
  private boolean searching = true;
  private long turnStart;
  private OptionalLong stoppedAt = OptionalLong.empty();

  /**
   * @param trial takes the next number, or says that the search is over
   */
  Worker(Campaign campaign, Vm vm, BooleanSupplier trial) {
    this.campaign = campaign;
    this.vm = vm;
    this.trial = trial;
  }

  /** Returns when the search is over and no work on findings is left. */
  void run() {
    try {
      do {
        search();
        turnStart = System.nanoTime();
        campaign.queue.drain(vm, this);
        campaign.charge(turnStart);
      } while (searching);
    } catch (OutOfTime e) {
      campaign.charge(turnStart);
    }
  }

  /** A number may be passed over, so this waits for a trial that was really run. */
  private void search() {
    long before = campaign.trials();
    while (searching
        && (campaign.trials() == before
            || campaign.followUpTime().toNanos()
                > ADVANCE.toNanos() + SHARE * campaign.elapsed().toNanos())) {
      searching = trial.getAsBoolean();
    }
  }

  @Override
  public void giveWay() {
    if (searching && (isHurried() || System.nanoTime() - turnStart > TURN.toNanos())) {
      vm.refresh(); // A late panic from these tries would otherwise be blamed on the next trial.
      campaign.charge(turnStart);
      search();
      turnStart = System.nanoTime();
      vm.refresh();
    }
    if (isHurried() && stoppedAt.isEmpty()) {
      stoppedAt = OptionalLong.of(System.nanoTime());
    }
    if (campaign.guests().hasFailed()
        || (stoppedAt.isPresent()
            && System.nanoTime() - stoppedAt.getAsLong() > LAST_CONFIRMATIONS.toNanos())) {
      throw new OutOfTime();
    }
  }

  @Override
  public boolean isHurried() {
    return campaign.guests().isStopped();
  }
}
