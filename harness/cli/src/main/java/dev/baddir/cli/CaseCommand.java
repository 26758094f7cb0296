package dev.baddir.cli;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.Images;
import dev.baddir.disk.Snapshot;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.reproducer.Damage;
import dev.baddir.internal.reproducer.Reproducer;
import dev.baddir.internal.reproducer.Target;
import dev.baddir.internal.reproducer.TimeLimit;
import dev.baddir.internal.reproducer.Tries;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** What the commands that take an image or a finding share. */
abstract class CaseCommand extends Subcommand {
  @Mixin final GuestOptions guest = new GuestOptions();

  @Parameters(paramLabel = "IMAGE_OR_FINDING", description = "A disk image, or a finding's folder.")
  Path path = Path.of("");

  @Option(
      names = "--workload",
      paramLabel = "W",
      description =
          "A workload's name or file. By default a finding's own, or for an image each built-in one in turn.")
  @Nullable String workload;

  @Option(
      names = "--partition",
      paramLabel = "P",
      description = "Which partition of an image, such as p2 or s1a.")
  @Nullable String partition;

  @Option(names = "--fsck-first", description = "Let fsck repair the image first.")
  boolean fsckFirst;

  @Option(names = "--md", description = "Mount through a vnode-backed memory disk.")
  boolean throughMd;

  /** Does the job with a case that has just been run once. */
  abstract int finish(Vm vm, Case.Reproduction first, Optional<SavedFinding> saved);

  @Override
  final int run() {
    // The input is read first, so that a wrong one is reported without waiting for a guest.
    if (Files.isDirectory(path) && !SavedFinding.isFinding(path)) {
      throw new IllegalArgumentException(
          path
              + " is neither an image nor a finding's folder"
              + (Run.isRun(path) ? ": name one of those in " + path.resolve("findings") : ""));
    }
    Optional<SavedFinding> saved =
        SavedFinding.isFinding(path) ? Optional.of(SavedFinding.open(path)) : Optional.empty();
    Optional<Case> stored = saved.map(SavedFinding::load);
    Snapshot image = stored.map(input -> input.first().image()).orElseGet(this::openImage);
    Optional<List<Step>> steps = Optional.ofNullable(workload).map(Workload::named);
    guest.prefer(
        saved
            .map(finding -> GuestOs.of(finding.kernel().system()))
            .orElse(GuestOs.homeOf(FileSystemType.of(image))));
    try (Terminal terminal = new Terminal(err);
        Vm vm = Vm.boot(guest.vm(terminal))) {
      if (stored.isEmpty() && steps.isEmpty()) {
        return finish(vm, Case.search(vm, image, this::adjust), saved);
      }
      Case input =
          stored
              .filter(any -> steps.isEmpty() && !fsckFirst && !throughMd)
              .orElseGet(
                  () ->
                      Case.of(
                          Round.of(
                                  adjust(
                                      new Workload(
                                          image.fork(),
                                          steps.orElseGet(
                                              () -> stored.orElseThrow().first().steps()),
                                          false)),
                                  Damage.AS_GIVEN)
                              .demanding(Demand.AS_MODELLED, Demand.DURABLE)));
      return finish(vm, new Case.Reproduction(input, replay(vm, input, saved)), saved);
    }
  }

  /** A finding that has come back only sometimes is tried until it does, or ten times. */
  private static Outcome replay(Vm vm, Case input, Optional<SavedFinding> saved) {
    if (saved.isEmpty() || saved.get().reproduced() == saved.get().attempts()) {
      return Reproducer.on(vm).once(input);
    }
    List<Outcome> outcomes =
        Reproducer.on(vm)
            .run(
                input,
                Target.any(saved.get()::matches),
                TimeLimit.FULL,
                Tries.upTo(Tries.TO_MEASURE_A_RATE))
            .outcomes();
    return outcomes.get(outcomes.size() - 1);
  }

  private Snapshot openImage() {
    ByteSource image = Images.open(path);
    return ImageOptions.named(
        path,
        () ->
            Case.volumeOf(
                partition == null ? image : Ufs.on(image, partition).partition().on(image)));
  }

  private Workload adjust(Workload plain) {
    return (fsckFirst ? plain.afterRepair() : plain).throughMd(throughMd);
  }
}
