package dev.baddir.internal.search;

import dev.baddir.disk.Snapshot;
import dev.baddir.fs.ufs.Mutator;
import dev.baddir.vm.Vm;
import java.util.Optional;
import java.util.SplittableRandom;

/** Changes bytes that the guest was seen to read. */
public record ReadPlan(SearchSpace space) implements Plan {
  @Override
  public Optional<Input> input(long number, Vm vm, Optional<Snapshot> left) {
    SplittableRandom random = space.randomFor(number);
    Base base = space.baseAt(number - 1);
    Snapshot sound = base.image(vm);
    SearchSpace.Steps workload = space.anyWorkloadFor(sound, random);
    Mutator.Change change =
        ReadBytes.change(sound, base.reads(vm, workload.steps()), space.hash(), random);
    return Optional.of(
        space.assemble(
            number,
            vm,
            base,
            sound,
            change.mutation(),
            workload,
            SearchSpace.traits(base, workload, change)));
  }
}
