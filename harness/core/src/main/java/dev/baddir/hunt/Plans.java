package dev.baddir.hunt;

import dev.baddir.disk.internal.Words;
import dev.baddir.images.Progress;
import dev.baddir.internal.search.Breeding;
import dev.baddir.internal.search.Corpus;
import dev.baddir.internal.search.CoverageTracker;
import dev.baddir.internal.search.FaultPlan;
import dev.baddir.internal.search.FieldPlan;
import dev.baddir.internal.search.FocusTracker;
import dev.baddir.internal.search.GuidedPlan;
import dev.baddir.internal.search.HolmsPlan;
import dev.baddir.internal.search.LearningPlan;
import dev.baddir.internal.search.MixedPlan;
import dev.baddir.internal.search.Plan;
import dev.baddir.internal.search.RacePlan;
import dev.baddir.internal.search.ReadPlan;
import dev.baddir.internal.search.SearchSpace;
import dev.baddir.internal.search.SoundPlan;
import dev.baddir.internal.search.SuperblockPlan;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/**
 * Puts together the plan of a hunt.
 *
 * @param seeds the corpora of earlier hunts
 * @param inputs what a guided hunt tries
 * @param basesAreGiven whether the user chose the bases
 */
record Plans(
    RunOptions options,
    SearchSpace space,
    CoverageTracker coverageTracker,
    List<Path> seeds,
    Set<Inputs> inputs,
    boolean basesAreGiven) {
  /** It has learnt all that the trials in the folder can teach it. */
  Plan of(Strategy strategy) {
    Plan plan =
        switch (strategy) {
          case LEARNING -> new LearningPlan(space);
          case FIELDS -> new FieldPlan(space, true);
          case READS -> new ReadPlan(space);
          case BITS -> new HolmsPlan(space);
          case SUPERBLOCK -> new SuperblockPlan(space);
          case GUIDED -> mixed(new GuidedPlan(space, breeding(), corpus()));
        };
    Run.open(options.out()).forEachTrial(plan::recall);
    return plan;
  }

  private Breeding breeding() {
    return space.fsckFirst() || coverageTracker.focus().isSet() ? Breeding.NARROW : Breeding.BROAD;
  }

  private Corpus corpus() {
    FocusTracker focus = coverageTracker.focus();
    Corpus corpus =
        new Corpus(
            Run.corpusIn(options.out()),
            seeds,
            (name, news) ->
                space.bases().stream().anyMatch(base -> base.name.equals(name))
                    && (!focus.isSet() || focus.isNear(news)));
    coverageTracker.add(corpus.signals());
    if (!seeds.isEmpty()) {
      Progress progress = options.vm().store().progress();
      progress.say(
          "starting from "
              + Words.count(corpus.adopted(), "input")
              + " of earlier hunts: those that change one of this hunt's bases"
              + (focus.isSet() ? ", and reached a function of the focus" : ""));
    }
    return corpus;
  }

  private Plan mixed(GuidedPlan guided) {
    Map<String, Plan> plans = new LinkedHashMap<>();
    for (Inputs sort : new TreeSet<>(inputs)) {
      plans.put(
          Words.of(sort),
          switch (sort) {
            case DAMAGE -> guided;
            case SOUND -> new SoundPlan(space, basesAreGiven, guided::offerProgram);
            case RACES -> new RacePlan(space);
            case FAULTS -> new FaultPlan(space, guided::anyUndamaged);
          });
    }
    return new MixedPlan(plans, inputs.contains(Inputs.DAMAGE) ? guided::replays : number -> false);
  }
}
