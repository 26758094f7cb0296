package dev.baddir.internal.pointers;

import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.internal.findings.Campaign;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.triage.Finding;
import java.time.Duration;
import java.util.List;
import java.util.Map;

/**
 * Points one pointer of each kind at one block of each kind, and classifies what the guest does.
 */
public final class PointerStudy {
  private final RunOptions options;
  private final FileSystemType type;
  private List<String> pointers = List.of();
  private List<String> targets = List.of();

  private PointerStudy(RunOptions options, FileSystemType type) {
    this.options = options;
    this.type = type;
  }

  /** The whole matrix of UFS2, ext3 or NTFS. */
  public static PointerStudy of(RunOptions options, FileSystemType type) {
    return new PointerStudy(options, type);
  }

  /** Only these rows. */
  public PointerStudy pointers(List<String> names) {
    pointers = List.copyOf(names);
    return this;
  }

  /** Only these columns. */
  public PointerStudy targets(List<String> names) {
    targets = List.copyOf(names);
    return this;
  }

  /** Runs the cells. {@link Matrix#of} reads them from the result. */
  public Run run() {
    // Nothing here is drawn at random, so any two runs are of one seed.
    try (Campaign campaign =
        new Campaign(options.seed(0), "pointers", Map.of("fs", Words.of(type)))) {
      Corrupter corrupter =
          campaign.guests().withVm(vm -> new Corrupter(vm, options.vm().store(), type));
      List<String> rows = corrupter.pointers();
      List<String> columns = corrupter.targets();
      List<String> chosenRows =
          pointers.isEmpty()
              ? rows
              : pointers.stream().map(name -> Corrupter.choose(rows, name, "pointer")).toList();
      List<String> chosenColumns =
          targets.isEmpty()
              ? columns
              : targets.stream().map(name -> Corrupter.choose(columns, name, "target")).toList();
      campaign.work(
          campaign.dueUpTo((long) rows.size() * columns.size()),
          (vm, number) -> {
            String pointer = rows.get((int) (number - 1) / columns.size());
            String target = columns.get((int) (number - 1) % columns.size());
            if (chosenRows.contains(pointer) && chosenColumns.contains(target)) {
              long started = System.nanoTime();
              Corrupter.Result result = corrupter.attempt(vm, pointer, target);
              Duration duration = Duration.ofNanos(System.nanoTime() - started);
              result
                  .mounts()
                  .forEach(
                      (mount, outcome) ->
                          campaign.report(vm, number, mount, outcome, outcome.findings()));
              List<Finding> findings =
                  result.mounts().values().stream()
                      .flatMap(outcome -> outcome.findings().stream())
                      .toList();
              campaign.record(
                  number,
                  pointer + " -> " + target,
                  Words.of(result.cell().behaviour()),
                  findings,
                  duration,
                  result.cell().toFacts());
            }
          });
      return campaign.finish();
    }
  }
}
