package dev.baddir.crash;

import static java.util.Objects.requireNonNull;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.reproducer.TimeLimit;
import dev.baddir.internal.search.SearchSpace;
import dev.baddir.internal.search.SoundPlan;
import dev.baddir.run.Campaign;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.LongConsumer;

/**
 * One guest's search for calls that promise more than a power cut leaves. Each trial is a short
 * program on a sound image.
 */
record PromiseSearch(Vm vm, Campaign campaign, Map<Subject, Snapshot> bases)
    implements LongConsumer {
  @Override
  public void accept(long number) {
    SplittableRandom random = SearchSpace.randomFor(campaign.seed(), number);
    Subject subject = List.copyOf(bases.keySet()).get(random.nextInt(bases.size()));
    Optional<Round> program =
        SoundPlan.programOn(
            requireNonNull(bases.get(subject)), GuestOs.of(vm.kernel().system()), true, random);
    if (program.isPresent()) {
      Round round = program.get();
      Outcome outcome =
          vm.knowing(campaign::isSettled, () -> round.run(vm, TimeLimit.SHORT.on(vm)));
      List<Finding> findings =
          campaign.report(vm, number, List.of(new Case.Reproduction(Case.of(round), outcome)));
      campaign.record(
          number,
          Words.of(subject) + ": " + Words.count(round.steps().size(), "call"),
          Words.of(outcome.status()),
          findings,
          outcome.duration(),
          Map.of(CrashTotals.CUTS, CrashTotals.NO_CUTS));
    }
  }
}
