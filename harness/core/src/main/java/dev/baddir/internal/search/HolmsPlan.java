package dev.baddir.internal.search;

import dev.baddir.disk.Mutation;
import dev.baddir.disk.Patch;
import dev.baddir.disk.Snapshot;
import dev.baddir.fs.ufs.Mutator;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Step;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/** Holm's loop: each round flips random bits in what the round before left. */
public record HolmsPlan(SearchSpace space) implements Plan {
  private static final int ROUNDS = 20;
  private static final int BITS = 50;
  private static final SearchSpace.Steps WALK =
      new SearchSpace.Steps(
          "holm", Stream.of("mount rw", "read /", "umount").map(Step::parse).toList());

  @Override
  public int series() {
    return ROUNDS;
  }

  @Override
  public boolean runsEveryNumber() {
    return false;
  }

  @Override
  public Optional<Input> input(long number, Vm vm, Optional<Snapshot> left) {
    Base base = space.baseAt((number - 1) / ROUNDS);
    Snapshot sound = base.image(vm);
    Snapshot image = left.orElse(sound);
    SplittableRandom random = space.randomFor(number);
    List<Patch> flips =
        Stream.generate(
                () ->
                    Mutation.flipBit(
                            image, random.nextLong(image.size()), random.nextInt(Byte.SIZE))
                        .patches()
                        .get(0))
            .limit(BITS)
            .toList();
    long round = (number - 1) % ROUNDS + 1;
    SearchSpace.Steps workload =
        space.workloads().isEmpty() ? WALK : space.anyWorkloadFor(sound, random);
    Mutator.Change change =
        new Mutator.Change(
            new Mutation(BITS * round + " random bits flipped in " + round + " rounds", flips),
            List.of("random bits"),
            List.of("round " + round));
    return Optional.of(
        space.assemble(
            number,
            vm,
            base,
            image,
            change.mutation(),
            workload,
            SearchSpace.traits(base, workload, change)));
  }
}
