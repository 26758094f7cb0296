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
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    description =
        "Record workloads, judge every state that a power cut could leave, and recover some on the guest.",
    footer = {
      "  baddir crash",
      "  baddir crash --search --for 15m",
      "  baddir crash --fs ufs2-async --recover 0",
      "  baddir crash --model volatile --torn --guest linux",
      "  baddir crash --workload snapshots --nice 10"
    })
final class CrashCommand extends CampaignCommand {
  private static final long SEARCH_STATES = 200;

  @Option(
      names = "--fs",
      order = 1,
      paramLabel = "FS",
      description =
          "ufs2-su (default), ufs2-suj, ufs1-su, ufs2, ufs2-async, or ext3 (default on linux).")
  @Nullable String subject;

  @Option(
      names = "--workload",
      order = 2,
      paramLabel = "W",
      description = "churn (default), snapshots, or a workload file.")
  List<String> workloads = new ArrayList<>();

  @Option(
      names = "--churns",
      order = 3,
      paramLabel = "N",
      description = "How many churn workloads to record (default 3).")
  int churns = 3;

  @Option(
      names = "--model",
      order = 4,
      paramLabel = "M",
      description =
          "prefix, ordered (default: an acknowledged write is durable) or volatile (only a flushed one is).")
  DiskModel.Ordering ordering = DiskModel.Ordering.ORDERED;

  @Option(names = "--torn", order = 5, description = "Let the last write land in part.")
  boolean torn;

  @Option(
      names = "--states",
      order = 6,
      paramLabel = "N",
      description =
          "States to take from each recording at most (default 2000, 300 for ext3, 200 in a search).")
  @Nullable Long states;

  @Option(
      names = "--recover",
      order = 7,
      paramLabel = "N",
      description =
          "Safe states to recover on the guest, besides all suspect ones (default 12). 0 recovers none at all.")
  int sample = 12;

  @Option(
      names = "--nice",
      order = 8,
      paramLabel = "N",
      description = "The nice value of background fsck (default 4).")
  int nice = 4;

  @Option(names = "--no-background", order = 9, description = "Leave background fsck out.")
  boolean foregroundOnly;

  @Option(
      names = "--search",
      order = 0,
      description =
          "Let a search choose the work, and cut again after each recovery, until --for is over (default 5m).")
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
