package dev.baddir.crash;

import dev.baddir.disk.DiskModel;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.search.Base;
import dev.baddir.internal.search.CoverageTracker;
import dev.baddir.internal.search.WorkSearch;
import dev.baddir.run.Campaign;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.vm.Coverage;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Cuts the power again and again: work, cut, recover, work. A search chooses the work, and a cut
 * may fall in the recovery too.
 */
public final class CrashSearch {
  private static final String SEARCH = "search";

  private final RunOptions options;
  private Optional<Subject> subject = Optional.empty();
  private DiskModel model = DiskModel.ordered().limit(200);
  private boolean background = true;
  private Campaign.Control control = new Campaign.Control();

  private CrashSearch(RunOptions options) {
    this.options = options;
  }

  /** A search that goes on until the options' duration is over, or until it is stopped. */
  public static CrashSearch of(RunOptions options) {
    return new CrashSearch(options);
  }

  /** Whether a run with these {@link Run#parameters} was a search. */
  public static boolean made(Map<String, String> parameters) {
    return parameters.containsKey(SEARCH);
  }

  /** The search that had these {@link Run#parameters}, to be done again. */
  public static CrashSearch of(RunOptions options, Map<String, String> parameters) {
    CrashSearch search = of(options).model(CrashStudy.modelOf(parameters));
    String name = parameters.getOrDefault("fs", "");
    return name.isEmpty() ? search : search.subject(Words.choice(Subject.class, name));
  }

  /** By default, every file system of the guest's that promises to be safe after a cut. */
  public CrashSearch subject(Subject value) {
    if (!value.promisesSafeStates()) {
      throw new IllegalArgumentException(
          Words.of(value)
              + " promises no safe state after a power cut, so there is nothing to search for");
    }
    subject = Optional.of(value);
    return this;
  }

  /** The disk, and how many cuts to judge in each stretch of work. */
  public CrashSearch model(DiskModel value) {
    model = value;
    return this;
  }

  /** Whether to try background fsck where the file system allows it. */
  public CrashSearch background(boolean value) {
    background = value;
    return this;
  }

  public CrashSearch control(Campaign.Control value) {
    control = value;
    return this;
  }

  /** Searches, and returns the folder as it then stands. */
  public Run run() {
    Map<String, String> parameters =
        Map.of(
            SEARCH,
            "true",
            "fs",
            subject.map(Words::of).orElse(""),
            "model",
            Words.of(model.ordering()),
            "torn",
            "" + model.torn(),
            "states",
            "" + model.limit());
    try (Campaign campaign =
        new Campaign(options.vm(options.vm().coverage(true)), control, "crash", parameters)) {
      subject.ifPresent(chosen -> chosen.checkSystem(campaign.kernel()));
      List<Subject> subjects =
          subject
              .map(List::of)
              .orElseGet(
                  () ->
                      Stream.of(Subject.values())
                          .filter(
                              any ->
                                  any.promisesSafeStates()
                                      && any.system() == campaign.kernel().system())
                          .toList());
      List<Base> bases =
          subjects.stream().map(any -> Base.named(Words.of(any), options.vm().store())).toList();
      Map<Subject, Snapshot> images = new EnumMap<>(Subject.class);
      IntStream.range(0, bases.size())
          .forEach(i -> images.put(subjects.get(i), campaign.withVm(bases.get(i)::make)));
      // A file system that promises no safe state still promises to keep what was synced.
      Map<Subject, Snapshot> syncing = new EnumMap<>(images);
      if (subject.isEmpty() && Subject.UFS2.system() == campaign.kernel().system()) {
        syncing.put(
            Subject.UFS2,
            campaign.withVm(Base.named(Words.of(Subject.UFS2), options.vm().store())::make));
      }
      WorkSearch search = new WorkSearch(GuestOs.of(campaign.kernel().system()), campaign.seed());
      Run.open(options.out()).forEachTrial(search::learn);
      CoverageTracker coverageTracker = new CoverageTracker(bases, true, true);
      campaign.remark(() -> coverageTracker.coverage().map(Coverage::toString).orElse(""));
      CutChooser chooser = new CutChooser(campaign, model);
      try {
        campaign.work(
            campaign.dueUpTo(Integer.MAX_VALUE),
            vm -> {
              LongConsumer chain =
                  new CutChain(vm, campaign, images, search, coverageTracker, chooser, background);
              LongConsumer promises = new PromiseSearch(vm, campaign, syncing);
              // A program takes a fraction of the time of a link in a chain.
              return number ->
                  (number % 4 == 1 || !vm.hasExecutor() ? chain : promises).accept(number);
            });
      } finally {
        coverageTracker.save(campaign);
      }
      return campaign.finish();
    }
  }
}
