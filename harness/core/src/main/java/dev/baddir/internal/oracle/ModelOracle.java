package dev.baddir.internal.oracle;

import dev.baddir.disk.Snapshot;
import dev.baddir.fs.ufs.CheckReport;
import dev.baddir.fs.ufs.Problem;
import dev.baddir.fs.ufs.Rule;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.internal.executor.ThreadLayout;
import dev.baddir.internal.model.Call;
import dev.baddir.internal.model.FileSystemModel;
import dev.baddir.internal.model.PossibleOrders;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.triage.Finding;
import dev.baddir.vm.StepResult;
import dev.baddir.workload.Operation;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * Holds one trial on a sound image to the model: each answer, and the disk after each clean
 * unmount.
 *
 * @param orders which have taken no step yet
 * @param unmounted the disk as each unmount left it, in order
 */
public record ModelOracle(PossibleOrders orders, List<Snapshot> unmounted) {
  /** After these, a disk that is not clean need not be the kernel's doing. */
  private static final Set<Operation> EXCUSES =
      EnumSet.of(Operation.FAULT, Operation.SH, Operation.FSCK, Operation.REPAIR);

  /**
   * Holds the answers of some steps to the model.
   *
   * @param complete whether the workload ran to its end
   */
  public List<Finding> judge(List<StepResult> results, boolean complete) {

    Map<String, Finding> findings = new LinkedHashMap<>();
    Consumer<Finding> keep = finding -> findings.putIfAbsent(finding.title(), finding);
    Iterator<Snapshot> disks = unmounted.iterator();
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
    return List.copyOf(findings.values());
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
    Optional<Ufs> ufs = MaybeUfs.on(disk);
    if (ufs.isEmpty()) {
      return DiskJudge.ifPossible(disk).filter(judge -> judge.verdict() != Verdict.CLEAN).stream()
          .map(
              judge ->
                  corruption(
                      "a clean unmount breaks the rule " + judge.gravestRule(),
                      judge.problems().get(0)))
          .toList();
    }
    CheckReport report = ufs.get().check();
    Set<Rule> rules = new TreeSet<>(report.rules());
    rules.removeIf(rule -> rule.verdict() == Verdict.CLEAN);
    if (!rules.isEmpty()) {
      // One slip breaks several rules, of which the gravest says most.
      Rule gravest = DiskJudge.gravest(rules).orElseThrow();
      Problem first =
          report.problems().stream()
              .filter(problem -> problem.rule() == gravest)
              .findFirst()
              .orElseThrow();
      return List.of(
          corruption("a clean unmount breaks the rule " + gravest.id(), first.toString()));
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
        .toList();
  }

  private static Finding corruption(String title, String detail) {
    return Finding.of(Finding.Kind.CORRUPTION, title, detail);
  }

  /** Whether a finding of corruption was made by comparing trees, which fsck cannot do. */
  public static boolean isOfTheTree(Finding finding) {
    return finding.title().startsWith("on the disk: ")
        || finding.title().startsWith("in a snapshot: ");
  }
}
