package dev.baddir.cli;

import dev.baddir.HarnessException;
import dev.baddir.fs.ufs.Slot.CheckHash;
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
import picocli.CommandLine.Option;

final class HuntCommand extends CampaignCommand {

  @Option(names = "--strategy", order = 1, paramLabel = "S")
  @Nullable Strategy strategy;

  @Option(names = "--inputs", order = 0, paramLabel = "LIST", split = ",")
  List<Hunt.Inputs> inputs = new ArrayList<>();

  @Option(names = "--corpus", order = 9, paramLabel = "DIR")
  List<Path> corpora = new ArrayList<>();

  @Option(names = "--focus", order = 11, paramLabel = "DIFF")
  @Nullable Path focus;

  @Option(names = "--baseline-kernel", order = 12, paramLabel = "K")
  @Nullable String baselineKernel;

  @Option(names = "--coverage", order = 10, paramLabel = "USE")
  Hunt.Guidance coverage = Hunt.Guidance.GUIDE;

  @Option(names = "--base", order = 2, paramLabel = "IMAGE")
  List<String> bases = new ArrayList<>();

  @Option(names = "--workload", order = 3, paramLabel = "W")
  List<String> workloads = new ArrayList<>();

  @Option(names = "--fsck-first", order = 4)
  boolean fsckFirst;

  @Option(names = "--stale", order = 5)
  boolean stale;

  @Option(names = "--md", order = 6)
  boolean throughMd;

  @Option(names = "--trials", order = 7, paramLabel = "N")
  long trials = Long.MAX_VALUE;

  @Option(names = "--panics", order = 8, paramLabel = "N")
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
