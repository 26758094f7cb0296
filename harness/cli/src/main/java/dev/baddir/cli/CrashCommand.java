package dev.baddir.cli;

import dev.baddir.crash.CrashStudy;
import dev.baddir.disk.DiskModel;
import dev.baddir.fs.FileSystemType;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.profile.Recipe;
import dev.baddir.vm.VmOptions;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

final class CrashCommand extends CampaignCommand {
  private static final long SEARCH_STATES = 200;

  @Option(names = "--fs", order = 1, paramLabel = "FS")
  @Nullable String subject;

  @Option(names = "--workload", order = 2, paramLabel = "W")
  List<String> workloads = new ArrayList<>();

  @Option(names = "--churns", order = 3, paramLabel = "N")
  int churns = 3;

  @Option(names = "--model", order = 4, paramLabel = "M")
  DiskModel.Ordering ordering = DiskModel.Ordering.ORDERED;

  @Option(names = "--torn", order = 5)
  boolean torn;

  @Option(names = "--states", order = 6, paramLabel = "N")
  @Nullable Long states;

  @Option(names = "--recover", order = 7, paramLabel = "N")
  int sample = 12;

  @Option(names = "--nice", order = 8, paramLabel = "N")
  int nice = 4;

  @Option(names = "--no-background", order = 9)
  boolean foregroundOnly;

  @Option(names = "--search", order = 0)
  boolean search;

  @Override
  int run() {
    if (search && !workloads.isEmpty()) {
      throw new IllegalArgumentException(
          "--search chooses its own work, so it takes no --workload");
    }
    duration = duration == null && search ? USUAL_DURATION : duration;
    guest.prefer(
        GuestOs.homeOf(
            Optional.ofNullable(subject)
                .flatMap(Recipe::named)
                .map(recipe -> recipe.type)
                .orElse(FileSystemType.UFS2)));
    return campaign(
        "crash",
        options -> {
          CrashStudy study =
              CrashStudy.of(options)
                  .workloads(workloads)
                  .churns(churns)
                  .sample(sample)
                  .nice(nice)
                  .background(!foregroundOnly);
          Optional.ofNullable(subject).ifPresent(study::subject);
          study.model(
              DiskModel.of(ordering)
                  .torn(torn)
                  .limit(
                      states != null
                          ? states
                          : search ? SEARCH_STATES : usualStates(options.vm())));
          return search ? study.search() : study.run();
        });
  }

  /** e2fsck takes tens of milliseconds for a state, and the Java checker less than one. */
  private static long usualStates(VmOptions vm) {
    return GuestOs.of(vm.image().system()).fileSystems().get(0).isUfs() ? 2000 : 300;
  }
}
