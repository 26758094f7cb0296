package dev.baddir.run;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.Partition;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.reproducer.Damage;
import dev.baddir.internal.reproducer.Reproducer;
import dev.baddir.internal.reproducer.TimeLimit;
import dev.baddir.internal.reproducer.Tries;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/**
 * All that it takes to see a finding: rounds to run in order on a fresh guest. There is one, unless
 * the first does damage that only shows in a later one.
 */
public record Case(List<Round> rounds) {

  public Case {
    rounds = List.copyOf(rounds);
    if (rounds.isEmpty()) {
      throw new IllegalArgumentException("a case needs at least one round");
    }
  }

  public static Case of(Round round) {
    return new Case(List.of(round));
  }

  /**
   * Tries an image under each built-in workload in turn, on a fresh guest.
   *
   * @return the first case that ends in a panic or a hang, else the first with any finding, else
   *     the first
   */
  public static Reproduction search(Vm vm, ByteSource image, UnaryOperator<Workload> adjust) {
    Snapshot volume = volumeOf(image);
    List<Reproduction> tried = new ArrayList<>();
    boolean readOnly = !GuestOs.of(vm.kernel().system()).driver(FileSystemType.of(volume)).writes();
    for (String name : readOnly ? List.of("read-only") : Workload.presets()) {
      Workload workload = Workload.preset(name, volume.fork());
      if (!tried.isEmpty() && tried.get(0).outcome().status() == Outcome.Status.REFUSED) {
        // A crashed file system without soft updates is mounted for writing only by force.
        workload =
            workload.withSteps(
                workload.steps().stream()
                    .map(
                        step ->
                            step.equals(Step.of(Operation.MOUNT, "rw"))
                                ? Step.of(Operation.MOUNT, "force")
                                : step)
                    .toList());
      }
      Case candidate =
          of(Round.of(adjust.apply(workload), Damage.AS_GIVEN).demanding(Demand.AS_MODELLED));
      Tries one = tried.isEmpty() ? Tries.ONE : Tries.ONE_ON_A_USED_GUEST;
      tried.add(
          new Reproduction(candidate, Reproducer.on(vm).once(candidate, TimeLimit.FULL, one)));
      if (tried.get(tried.size() - 1).outcome.isFatal()) {
        return tried.get(tried.size() - 1);
      }
    }
    return tried.stream()
        .filter(attempt -> !attempt.outcome().findings().isEmpty())
        .findFirst()
        .orElse(tried.get(0));
  }

  /**
   * The part of an image that a guest should mount.
   *
   * @throws dev.baddir.disk.ImageException if it holds no file system that is known here
   */
  public static Snapshot volumeOf(ByteSource image) {
    FileSystemType type = FileSystemType.of(image);
    // The first sector of these three can pass for a partition table.
    if (Set.of(FileSystemType.NTFS, FileSystemType.FAT, FileSystemType.ISO9660).contains(type)
        || (type != FileSystemType.OTHER && Partition.of(image).isEmpty())) {
      return VirtualDisk.over(image).snapshot();
    }
    // FAT comes last, as it is most often the firmware's partition.
    ByteSource volume =
        Stream.<Predicate<FileSystemType>>of(
                found -> found.isExt() || found == FileSystemType.NTFS,
                FileSystemType::isUfs,
                FileSystemType.FAT::equals)
            .flatMap(
                wanted ->
                    Partition.of(image).stream()
                        .map(partition -> partition.on(image))
                        .filter(part -> wanted.test(FileSystemType.of(part))))
            .findFirst()
            .filter(part -> !FileSystemType.of(part).isUfs())
            .orElseGet(() -> Ufs.on(image).partition().on(image));
    return VirtualDisk.over(volume).snapshot();
  }

  /** A case and what came of it. */
  public record Reproduction(Case input, Outcome outcome) {}

  /** Runs the rounds on a fresh guest, and returns the outcome of the last or of a fatal one. */
  public Outcome reproduce(Vm vm) {
    return Reproducer.on(vm).once(this);
  }

  /** Runs the rounds with no reset and with a short time limit, so a hang may only be slowness. */
  public Outcome glance(Vm vm) {
    return Reproducer.on(vm).once(this, TimeLimit.SHORT, Tries.ONE_ON_A_USED_GUEST);
  }

  /** The round that is to blame. */
  public Round first() {
    return rounds.get(0);
  }
}
