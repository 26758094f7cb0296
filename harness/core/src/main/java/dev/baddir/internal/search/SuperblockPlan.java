package dev.baddir.internal.search;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.CheckHash;
import dev.baddir.fs.ufs.Mutator;
import dev.baddir.vm.Vm;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/** Holm's phase II: each change to the superblock twice, with its checksum stale and recomputed. */
public record SuperblockPlan(SearchSpace space) implements Plan {
  @Override
  public Optional<Input> input(long number, Vm vm, Optional<Snapshot> left) {
    long pair = (number - 1) / 2;
    CheckHash hash = number % 2 == 1 ? CheckHash.STALE : CheckHash.RECOMPUTE;
    Base base = space.baseAt(pair);
    Snapshot sound = base.image(vm);
    SearchSpace.Steps workload =
        space.workloadFor(sound, space.randomFor(-pair), names -> "read-write");
    SplittableRandom random = space.randomFor(pair);
    Mutator.Change change =
        FileSystemType.of(sound).isUfs()
            ? Stream.generate(
                    () ->
                        base.mutator(vm, hash)
                            .one(
                                family ->
                                    family.startsWith("superblock")
                                        && !family.endsWith("fs_ckhash"),
                                random))
                .flatMap(Optional::stream)
                .findFirst()
                .orElseThrow()
            : ReadBytes.change(
                sound, base.reads(vm, workload.steps()), space.hash(), space.randomFor(number));
    Map<String, String> traits = SearchSpace.traits(base, workload, change);
    traits.put("checkHash", Words.of(hash));
    return Optional.of(
        space.assemble(number, vm, base, sound, change.mutation(), workload, traits));
  }
}
