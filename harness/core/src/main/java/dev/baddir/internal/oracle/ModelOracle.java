package dev.baddir.internal.oracle;

import dev.baddir.disk.Snapshot;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.internal.executor.ThreadLayout;
import dev.baddir.internal.model.Call;
import dev.baddir.internal.model.FileSystemModel;
import dev.baddir.internal.model.PossibleOrders;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.workload.Operation;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * Holds one trial on a sound image to the model: each answer, and the disk after each clean
 * unmount.
 */
public record ModelOracle(PossibleOrders orders, Ruling ruling) {
  /** After these, a disk that is not clean need not be the kernel's doing. */
  private static final Set<Operation> EXCUSES =
      EnumSet.of(Operation.FAULT, Operation.SH, Operation.FSCK, Operation.REPAIR);

  /** The {@link Oracle}. */
  public static void judge(Oracle.Trial trial, Ruling ruling) {
    trial
        .volume(ruling, Finding.Kind.WRONG_RESULT, Finding.Kind.CORRUPTION)
        .map(volume -> new ModelOracle(new PossibleOrders(trial.os().semantics(), volume), ruling))
        .ifPresent(
            oracle ->
                oracle.judge(
                    trial.outcome(),
                    trial.outcome().steps().size() == trial.workload().steps().size()));
  }

  /**
   * @param complete whether the workload ran to its end
   */
  private void judge(Outcome outcome, boolean complete) {
    List<StepResult> results = outcome.steps();
    Consumer<Finding> keep = ruling::found;
    Iterator<Snapshot> disks = outcome.disks().unmounted().iterator();
    boolean answerable = true;
    List<Call> calls = new ArrayList<>();
    ThreadLayout threads = new ThreadLayout(results.stream().map(StepResult::step).toList());
    for (int i = 0; i < results.size(); i++) {
      StepResult result = results.get(i);
      Operation operation = result.step().operation();
      if (operation == Operation.JOIN || !threads.isAmongThreads(i)) {
        wrongResults(calls).forEach(keep);
        wrongResults(List.of(callOf(result))).forEach(keep);
        calls.clear();
      } else if (!operation.schedules()) {
        calls.add(callOf(result));
      }
      answerable &=
          !EXCUSES.contains(operation) && (operation != Operation.GROW || result.succeeded());
      if (operation.unmounts() && disks.hasNext()) {
        Snapshot disk = disks.next();
        // The host hears of a thread's unmount late, when the disk may be in use again.
        if (answerable && result.succeeded() && result.thread() == 0) {
          List<Finding> damage = damageOn(disk);
          damage.forEach(keep);
          answerable = damage.isEmpty();
        }
      }
    }
    // Threads that were cut short are not judged, as some of their calls are missing.
    if (complete) {
      wrongResults(calls).forEach(keep);
    }
    ruling.checkedCalls = orders.checked();
    if (orders.models().isEmpty() || !complete) {
      ruling.cannotJudge("the model could not follow every step", Finding.Kind.WRONG_RESULT);
    }
    if (!answerable
        || outcome.failures().stream().anyMatch(failure -> failure.step().operation().unmounts())) {
      ruling.cannotJudge(
          "the disk could not be checked after a clean unmount", Finding.Kind.CORRUPTION);
    }
  }

  private List<Finding> wrongResults(List<Call> calls) {
    return orders.observe(calls).stream()
        .map(wrong -> Finding.of(Finding.Kind.WRONG_RESULT, wrong.title(), wrong.detail()))
        .toList();
  }

  private static Call callOf(StepResult result) {
    return new Call(
        result.step(),
        result.status(),
        result.output(),
        result.thread(),
        result.began(),
        result.ended());
  }

  private List<Finding> damageOn(Snapshot disk) {
    Optional<DiskJudge> judge = DiskJudge.ifPossible(disk);
    if (judge.isPresent() && judge.get().verdict() != Verdict.CLEAN) {
      return List.of(
          corruption(
              "a clean unmount breaks the rule " + judge.get().gravestRule(),
              judge.get().problems().get(0)));
    }
    Optional<Ufs> ufs = MaybeUfs.on(disk);
    if (ufs.isEmpty()) {
      return List.of();
    }
    if (!ufs.get().isMarkedClean()) {
      return List.of(
          corruption("a clean unmount leaves the file system flagged unclean", "fs_clean is 0"));
    }
    return orders.models().stream()
        .map(model -> model.root().isUnknown() ? List.<Finding>of() : differences(model, ufs.get()))
        .min(Comparator.comparingInt(List::size))
        .orElse(List.of());
  }

  private static List<Finding> differences(FileSystemModel model, Ufs ufs) {
    return Stream.concat(
            model.compare(Volumes.partOf(ufs, model.root()::lists)).stream()
                .map(wrong -> corruption("on the disk: " + wrong.title(), wrong.detail())),
            model
                .compareSnapshots(
                    (path, frozen) ->
                        ufs.find(path)
                            .flatMap(
                                any ->
                                    MaybeUfs.ask(
                                        ufs.contents(path),
                                        copy -> Volumes.partOf(copy, frozen::lists))))
                .stream()
                .map(wrong -> corruption("in a snapshot: " + wrong.title(), wrong.detail())))
        .map(finding -> finding.on(Finding.Basis.TREE))
        .toList();
  }

  private static Finding corruption(String title, String detail) {
    return Finding.of(Finding.Kind.CORRUPTION, title, detail);
  }
}
