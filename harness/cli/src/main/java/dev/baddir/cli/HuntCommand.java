package dev.baddir.cli;

import dev.baddir.HarnessException;
import dev.baddir.fs.ufs.CheckHash;
import dev.baddir.hunt.Hunt;
import dev.baddir.hunt.Strategy;
import dev.baddir.internal.search.Corpus;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    description =
        "Look for panics, hangs, wrong results and lost data, and save each distinct one, confirmed and minimal.",
    footer = {
      "  baddir hunt --for 5m",
      "  baddir hunt --focus my.diff --kernel patched/kernel --baseline-kernel old/kernel",
      "  baddir hunt --inputs races --for 15m",
      "  baddir hunt --guest linux --panics 1",
      "  baddir hunt --corpus last-night --out tonight",
      "  baddir hunt --strategy bits --fsck-first --for 1h",
      "  baddir hunt --base mine.img --strategy reads --out run"
    })
final class HuntCommand extends CampaignCommand {

  @Option(
      names = "--strategy",
      order = 1,
      paramLabel = "S",
      description = "guided (default), learning, fields, reads, bits or superblock.")
  @Nullable Strategy strategy;

  @Option(
      names = "--inputs",
      order = 0,
      paramLabel = "LIST",
      split = ",",
      description =
          "Any of damage, sound (long programs, checked by a model), faults (each request fails in turn) and races (threads under a schedule). By default all.")
  List<Hunt.Inputs> inputs = new ArrayList<>();

  @Option(
      names = "--corpus",
      order = 9,
      paramLabel = "DIR",
      description = "Start from the corpus of an earlier guided hunt, on any kernel.")
  List<Path> corpora = new ArrayList<>();

  @Option(
      names = "--focus",
      order = 11,
      paramLabel = "DIFF",
      description =
          "Steer to the lines that this unified diff adds or changes, and say which of them ran.")
  @Nullable Path focus;

  @Option(
      names = "--baseline-kernel",
      order = 12,
      paramLabel = "K",
      description =
          "Report only what this kernel, the same without your patch, does not do. 'own' is the guest's own.")
  @Nullable String baselineKernel;

  @Option(
      names = "--coverage",
      order = 10,
      paramLabel = "USE",
      description =
          "guide (default), measure (but be guided by the console, errors and I/O) or off.")
  Hunt.Guidance coverage = Hunt.Guidance.GUIDE;

  @Option(
      names = "--base",
      order = 2,
      paramLabel = "IMAGE",
      description =
          "A sound image to start from: a path to UFS, ext2 to ext4, FAT, ISO 9660 or NTFS, or ufs2-su, ufs2, ufs1-su, ufs1, ufs2-suj, ufs2-snapshots, ufs2-full, ufs2-acls, ufs2-unclean, ufs2-suj-unclean, ufs1-snapshots, ufs2-quotas, ufs2-nfs4, ufs2-trim, ufs1-full, ufs2-no-inodes, ufs2-suj-full, ufs2-suj-busy, ufs2-suj-snapshot, ufs2-growable, fat12, fat16, ext3, ext4, ext4-inline, ext4-clusters, ext4-unclean, ext4-quotas or ntfs.")
  List<String> bases = new ArrayList<>();

  @Option(
      names = "--workload",
      order = 3,
      paramLabel = "W",
      description =
          "A workload file, or read-write, read-only, look-ups, create, rename, truncate, remove, attributes, grow or snapshot.")
  List<String> workloads = new ArrayList<>();

  @Option(
      names = "--fsck-first",
      order = 4,
      description = "Hunt behind fsck: mount only what it accepts, and report its own faults too.")
  boolean fsckFirst;

  @Option(names = "--stale", order = 5, description = "Leave check-hashes stale.")
  boolean stale;

  @Option(
      names = "--md",
      order = 6,
      description = "Mount through a vnode-backed memory disk, as Holm did.")
  boolean throughMd;

  @Option(
      names = "--trials",
      order = 7,
      paramLabel = "N",
      description =
          "Stop after N trials, counted over all shards. With neither this nor --for, a hunt takes 5m.")
  long trials = Long.MAX_VALUE;

  @Option(
      names = "--panics",
      order = 8,
      paramLabel = "N",
      description = "Stop once N distinct panics are confirmed.")
  long panics = Long.MAX_VALUE;

  @Override
  int run() {
    corpora.forEach(place -> Corpus.check(place, leftOut));
    duration = duration == null && trials == Long.MAX_VALUE ? USUAL_DURATION : duration;
    return campaign("hunt", this::hunt);
  }

  private Run hunt(RunOptions plain) {
    RunOptions options =
        baselineKernel == null
            ? plain
            : plain.baseline(
                guest.vm(plain.vm().store().progress(), GuestOptions.ownOr(baselineKernel)));
    Hunt hunt = Hunt.of(options);
    Optional.ofNullable(strategy).ifPresent(hunt::strategy);
    Optional.ofNullable(focus).ifPresent(hunt::focus);
    ReportCommand.tree(source).ifPresent(hunt::source);
    Run run =
        hunt.inputs(Set.copyOf(inputs))
            .corpus(corpora)
            .coverage(coverage)
            .bases(bases)
            .workloads(workloads)
            .fsckFirst(fsckFirst)
            .throughMd(throughMd)
            .checkHashes(stale ? CheckHash.STALE : CheckHash.RECOMPUTE)
            .trials(trials)
            .untilPanics(panics)
            .run();
    if (run.trials() == 0 && options.shard().shareOf(trials) > 0) {
      throw new HarnessException(
          "no trial ran, so nothing was tested: give a longer --for, or a smaller --base");
    }
    return run;
  }
}
