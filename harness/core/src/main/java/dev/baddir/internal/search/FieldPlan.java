package dev.baddir.internal.search;

import dev.baddir.disk.Snapshot;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.Mutator;
import dev.baddir.vm.Vm;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Changes named fields of UFS, and on any other file system bytes that the guest reads.
 *
 * @param enumerates whether it goes through the fields in order, or draws them at random
 */
public record FieldPlan(SearchSpace space, boolean enumerates) implements Plan {
  @Override
  public Optional<Input> input(long number, Vm vm, Optional<Snapshot> left) {
    return inputIf(number, vm, traits -> true);
  }

  Optional<Input> inputIf(long number, Vm vm, Predicate<Map<String, String>> wanted) {
    SplittableRandom random = space.randomFor(number);
    Base base = space.baseAt(number - 1);
    Snapshot sound = base.image(vm);
    SearchSpace.Steps workload = space.anyWorkloadFor(sound, random);
    Mutator.Change change;
    if (FileSystemType.of(sound).isUfs()) {
      Mutator mutator = base.mutator(vm, space.hash());
      change =
          single(mutator, (number - 1) / space.bases().size(), random)
              .orElseGet(() -> combination(mutator, random));
    } else {
      change = ReadBytes.change(sound, base.reads(vm, workload.steps()), space.hash(), random);
    }
    return Optional.of(SearchSpace.traits(base, workload, change))
        .filter(wanted)
        .map(
            traits -> space.assemble(number, vm, base, sound, change.mutation(), workload, traits));
  }

  /** Of every eight: six of one field, one consistent change, and one left to a combination. */
  private Optional<Mutator.Change> single(Mutator mutator, long index, SplittableRandom random) {
    if (index % 8 >= 6) {
      return index % 8 == 6 ? mutator.consistent(random) : Optional.empty();
    }
    // A learning hunt skips most numbers, so it would soon run off the end of the small families.
    return enumerates
        ? mutator.nth(index / 8 * 6 + index % 8, space.seed())
        : mutator.several(1, () -> anyFamily(mutator, random), random);
  }

  private static Mutator.Change combination(Mutator mutator, SplittableRandom random) {
    return Stream.generate(
            () -> mutator.several(random.nextInt(2, 4), () -> anyFamily(mutator, random), random))
        .flatMap(Optional::stream)
        .findFirst()
        .orElseThrow();
  }

  static String anyFamily(Mutator mutator, SplittableRandom random) {
    return mutator.families().get(random.nextInt(mutator.families().size()));
  }
}
