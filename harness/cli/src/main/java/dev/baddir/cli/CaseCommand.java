package dev.baddir.cli;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.Images;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.internal.findings.UserImage;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.internal.verdict.Attempts;
import dev.baddir.internal.verdict.Reproducer;
import dev.baddir.internal.verdict.Target;
import dev.baddir.internal.verdict.Tries;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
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

  @Parameters(paramLabel = "IMAGE_OR_FINDING")
  Path path = Path.of("");

  @Option(names = "--workload", paramLabel = "W")
  @Nullable String workload;

  @Option(names = "--partition", paramLabel = "P")
  @Nullable String partition;

  @Option(names = "--fsck-first")
  boolean fsckFirst;

  @Option(names = "--md")
  boolean throughMd;

  /** Does the job with a case that has just been run once. */
  abstract int finish(Vm vm, Attempts.Attempt first, Optional<SavedFinding> saved);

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
    Case given = saved.map(SavedFinding::load).orElseGet(() -> Case.of(openImage()));
    Optional<List<Step>> steps = Optional.ofNullable(workload).map(Workload::named);
    guest.prefer(
        saved
            .map(finding -> GuestOs.of(finding.kernel().system()))
            .orElse(GuestOs.homeOf(given.first().fileSystem())));
    try (Terminal terminal = new Terminal(err);
        Vm vm = Vm.boot(guest.vm(terminal))) {
      if (saved.isEmpty() && steps.isEmpty()) {
        return finish(vm, UserImage.search(vm, given.first(), this::adjust), saved);
      }
      Case input =
          steps
              .map(
                  own ->
                      Case.of(
                          given
                              .first()
                              .withSteps(own)
                              .demanding(Demand.AS_MODELLED, Demand.DURABLE)))
              .orElse(given);
      Tries tries = saved.map(Tries::toSee).orElse(Tries.ONE);
      Target wanted = Target.any(seen -> saved.isEmpty() || saved.get().matches(seen));
      return finish(
          vm, Reproducer.on(vm).run(adjust(input), wanted, TimeLimit.FULL, tries).last(), saved);
    }
  }

  private Round openImage() {
    ByteSource image = Images.open(path);
    return ImageOptions.named(
        path,
        () ->
            UserImage.volumeOf(
                partition == null ? image : Ufs.on(image, partition).partition().on(image)));
  }

  private Case adjust(Case plain) {
    return (fsckFirst ? plain.behindFsck() : plain)
        .map(round -> throughMd ? round.throughMd(true) : round);
  }
}
