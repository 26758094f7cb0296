package dev.baddir.internal.search;

import static java.util.Objects.requireNonNull;

import dev.baddir.HarnessException;
import dev.baddir.disk.Mutation;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.CheckHash;
import dev.baddir.fs.ufs.Mutator;
import dev.baddir.internal.executor.Driver;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.Function;

/**
 * What a hunt has to choose from.
 *
 * @param workloads by name; empty for the built-in ones
 */
public record SearchSpace(
    Kernel kernel,
    long seed,
    List<Base> bases,
    Map<String, List<Step>> workloads,
    CheckHash hash,
    boolean fsckFirst,
    boolean throughMd) {
  /** A workload and its name. */
  record Steps(String name, List<Step> steps) {}

  SplittableRandom randomFor(long number) {
    return randomFor(seed, number);
  }

  /** The one source of a trial's choices. */
  public static SplittableRandom randomFor(long seed, long number) {
    return new SplittableRandom(new SplittableRandom(seed).nextLong() + number).split();
  }

  Base baseAt(long position) {
    return bases.get((int) (position % bases.size()));
  }

  Driver driverOf(Snapshot sound) {
    return GuestOs.of(kernel.system()).driver(FileSystemType.of(sound));
  }

  /** One of the user's workloads if there are any, and else the built-in one that is asked for. */
  Steps workloadFor(
      Snapshot sound, SplittableRandom random, Function<List<String>, String> choice) {
    if (!workloads.isEmpty()) {
      String name = List.copyOf(workloads.keySet()).get(random.nextInt(workloads.size()));
      return new Steps(name, requireNonNull(workloads.get(name)));
    }
    Driver driver = driverOf(sound);
    String name =
        driver.writes()
            ? choice.apply(
                Workload.presets().stream()
                    .filter(preset -> driver.hasSnapshots() || !preset.equals("snapshot"))
                    .toList())
            : "read-only";
    return new Steps(name, Workload.named(name));
  }

  Steps anyWorkloadFor(Snapshot sound, SplittableRandom random) {
    return workloadFor(
        sound,
        random,
        names -> random.nextInt(8) == 0 ? "look-ups" : names.get(random.nextInt(names.size())));
  }

  static Map<String, String> traits(Base base, Steps workload, Mutator.Change change) {
    return new HashMap<>(
        Map.of(
            "base",
            base.name,
            "workload",
            workload.name,
            "field",
            String.join(Scheduler.SEPARATOR, change.families()),
            "value",
            String.join(Scheduler.SEPARATOR, change.values())));
  }

  /** An input whose disk is an image with one more change. */
  Input assemble(
      long number,
      Vm vm,
      Base base,
      Snapshot image,
      Mutation mutation,
      Steps steps,
      Map<String, String> traits) {
    Snapshot sound = base.image(vm);
    if (fsckFirst && driverOf(sound).repairer().isEmpty()) {
      throw new HarnessException(
          "the "
              + kernel.guest()
              + " guest has no fsck for "
              + (base.type.isUfs()
                  ? "UFS: use a FreeBSD guest, or --base ext3"
                  : Words.of(base.type)));
    }
    VirtualDisk disk = image.fork();
    disk.apply(mutation);
    Workload workload = new Workload(disk, steps.steps, throughMd);
    Round round =
        Round.of(fsckFirst ? workload.afterRepair() : workload, base.describe(mutation))
            .from(sound);
    return new Input(
        number,
        // The base itself has been read into the model before.
        round.undo().isEmpty() && !fsckFirst
            ? new Round(
                sound,
                round.steps(),
                throughMd,
                round.change(),
                List.of(),
                Set.of(Demand.AS_MODELLED))
            : round,
        base.limit(),
        traits);
  }
}
