package dev.baddir.internal.oracle;

import dev.baddir.disk.CrashState;
import dev.baddir.disk.Snapshot;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.FileType;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.internal.model.FileSystemModel;
import dev.baddir.internal.model.Guarantee;
import dev.baddir.internal.model.Mismatch;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.vm.StepResult;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * What the model says that a power cut must leave, at each moment of one recording.
 *
 * @param during for each step, what a cut in the middle of it must leave
 * @param after the same for a cut between it and the next
 */
public record Promises(List<List<Guarantee>> during, List<List<Guarantee>> after) {
  public static final Promises NONE = new Promises(List.of(), List.of());

  /** debugfs copies a file whole. */
  private static final long MAX_SLOW_FILE_BYTES = 16 << 20;

  /**
   * Takes the steps of a recording through a model that watches durability. It promises nothing
   * from the first thread on, since the marks of threads come late.
   *
   * @param skipped how many steps came before the moment that the model starts from
   */
  public static Promises of(FileSystemModel model, List<StepResult> results, int skipped) {
    List<List<Guarantee>> during = new ArrayList<>(Collections.nCopies(skipped, List.of()));
    List<List<Guarantee>> after = new ArrayList<>(during);
    results.stream()
        .skip(skipped)
        .takeWhile(result -> result.step().operation() != Operation.THREAD)
        .forEach(
            result -> {
              model.observe(result.step(), result.status(), result.output());
              during.add(model.guaranteesDuringLastStep());
              after.add(model.guarantees());
            });
    return new Promises(during, after);
  }

  /** The number of the step that was under way when the last of a state's writes was made. */
  int stepOf(CrashState state) {
    int step = 0;
    while (step < during.size() && state.follows(Vm.markBefore(step + 1))) {
      step++;
    }
    return step;
  }

  /**
   * All that a state must hold: it is also what a cut leaves in each later step that writes
   * nothing.
   */
  public List<Guarantee> bindingIn(CrashState state) {
    Set<Guarantee> all = new LinkedHashSet<>();
    for (int step = stepOf(state);
        step < during.size() && (step == 0 || state.mayFollow(Vm.markBefore(step)));
        step++) {
      all.addAll(during.get(step));
    }
    return List.copyOf(all);
  }

  /**
   * What the host makes of the image that a cut left.
   *
   * @param broken empty if the image cannot be read
   */
  public record Examination(Supplier<DiskJudge> judge, Optional<Map<Guarantee, Mismatch>> broken) {}

  public static Examination examine(Snapshot image, List<Guarantee> guarantees) {
    if (FileSystemType.of(image).isExt()) {
      List<Guarantee> small =
          guarantees.stream().filter(one -> one.data().size() < MAX_SLOW_FILE_BYTES).toList();
      return E2fsck.judge(
          image,
          (replayed, judge) ->
              new Examination(
                  () -> judge,
                  Optional.of(
                      broken(small, path -> E2fsck.read(replayed, path).map(Promises::found)))));
    }
    return new Examination(
        () -> DiskJudge.afterCut(image),
        MaybeUfs.ask(image, ufs -> broken(guarantees, path -> found(ufs, path))));
  }

  private static Map<Guarantee, Mismatch> broken(
      List<Guarantee> guarantees, Function<String, Optional<Guarantee.Found>> reader) {
    Map<String, Optional<Guarantee.Found>> read = new HashMap<>();
    Map<Guarantee, Mismatch> broken = new LinkedHashMap<>();
    for (Guarantee guarantee : guarantees) {
      guarantee
          .breachBy(path -> read.computeIfAbsent(path, reader))
          .ifPresent(loss -> broken.put(guarantee, loss));
    }
    return broken;
  }

  private static Guarantee.Found found(byte[] bytes) {
    return new Guarantee.Found(
        bytes.length,
        (offset, into, from, to) -> System.arraycopy(bytes, (int) offset, into, from, to - from));
  }

  private static Optional<Guarantee.Found> found(Ufs ufs, String path) {
    return ufs.find(path)
        .filter(entry -> entry.type() == FileType.FILE)
        .map(entry -> new Guarantee.Found(entry.size(), UfsTree.contentsOf(ufs, entry)));
  }
}
