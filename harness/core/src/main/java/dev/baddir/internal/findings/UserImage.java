package dev.baddir.internal.findings;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.Partition;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.internal.profile.Profile;
import dev.baddir.internal.verdict.Attempts;
import dev.baddir.internal.verdict.Reproducer;
import dev.baddir.internal.verdict.Tries;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** An image that a user has brought. Only here is a file system told by its contents. */
public final class UserImage {
  private UserImage() {}

  /**
   * The part of an image that a guest should mount, with no steps yet.
   *
   * @throws ImageException if it holds no file system that is known here
   */
  public static Round volumeOf(ByteSource image) {
    FileSystemType type = FileSystemType.of(image);
    // The first sector of these three can pass for a partition table.
    if (Set.of(FileSystemType.NTFS, FileSystemType.FAT, FileSystemType.ISO9660).contains(type)
        || (type != FileSystemType.OTHER && Partition.of(image).isEmpty())) {
      return roundOn(image, type);
    }
    // FAT comes last, as it is most often the firmware's partition.
    return Stream.<Predicate<FileSystemType>>of(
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
        .map(part -> roundOn(part, FileSystemType.of(part)))
        .orElseGet(() -> roundOn(Ufs.on(image).partition().on(image), Ufs.on(image).version()));
  }

  private static Round roundOn(ByteSource volume, FileSystemType type) {
    return new Round(
        VirtualDisk.over(volume).snapshot(),
        type,
        Round.AS_GIVEN,
        List.of(),
        false,
        Set.of(Demand.AS_MODELLED));
  }

  /**
   * Tries an image under each built-in workload in turn.
   *
   * @return the first try that ends in a panic or a hang, else the first with any finding, else the
   *     first
   */
  public static Attempts.Attempt search(Vm vm, Round volume, UnaryOperator<Case> adjust) {
    List<Attempts.Attempt> tried = new ArrayList<>();
    for (String name :
        Profile.of(vm.kernel().system(), volume.fileSystem()).writes()
            ? Workload.presets()
            : List.of("read-only")) {
      List<Step> steps = new ArrayList<>(Workload.named(name));
      if (!tried.isEmpty() && tried.get(0).outcome().status() == Outcome.Status.REFUSED) {
        // A crashed file system without soft updates is mounted for writing only by force.
        Collections.replaceAll(
            steps, Step.of(Operation.MOUNT, "rw"), Step.of(Operation.MOUNT, "force"));
      }
      Attempts.Attempt attempt =
          Reproducer.on(vm)
              .run(
                  adjust.apply(Case.of(volume.withSteps(steps))),
                  Outcome::finding,
                  TimeLimit.FULL,
                  new Tries(1, tried.isEmpty()))
              .last();
      if (attempt.outcome().isFatal()) {
        return attempt;
      }
      tried.add(attempt);
    }
    return tried.stream()
        .filter(attempt -> attempt.seen().isPresent())
        .findFirst()
        .orElse(tried.get(0));
  }
}
