package dev.baddir.internal.oracle;

import dev.baddir.disk.CrashState;
import dev.baddir.disk.DiskModel;
import dev.baddir.disk.Recording;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.FileType;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.internal.model.FileSystemModel;
import dev.baddir.internal.model.Guarantee;
import dev.baddir.internal.model.Mismatch;
import dev.baddir.internal.model.Semantics;
import dev.baddir.internal.model.Volume;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.triage.Finding;
import dev.baddir.vm.StepResult;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Holds the states that a power cut could leave during one trial to what its calls had promised.
 * The disk is one that keeps each write which it has acknowledged.
 */
public record DurabilityOracle(Semantics semantics, Volume volume, Recording recording) {
  /** The states between the marks that are judged, besides those at the marks. */
  private static final int MAX_STATES = 100;

  /** e2fsck takes tens of milliseconds for a state, and the Java reader less than one. */
  private static final int MAX_SLOW_STATES = 4;

  private static final long MAX_SLOW_FILE_BYTES = 16 << 20;

  /** The mark that comes before a step, or for their count after the last. */
  public static Step markBefore(int step) {
    return Step.of(Operation.MARK, "before-step-" + step);
  }

  private static String nameOfMark(int step) {
    return markBefore(step).argument(0);
  }

  /** Takes the results of the steps between the marks. */
  public List<Finding> judge(List<StepResult> results) {
    FileSystemModel model = new FileSystemModel(semantics, volume).watchingDurability();
    List<List<Guarantee>> during = new ArrayList<>();
    Map<String, List<Guarantee>> atMark = new HashMap<>();
    for (StepResult result : results) {
      model.observe(result.step(), result.status(), result.output());
      during.add(model.guaranteesDuringLastStep());
      atMark.put(nameOfMark(during.size()), model.guarantees());
    }
    Map<String, Finding> findings = new LinkedHashMap<>();
    boolean isUfs = FileSystemType.of(recording.base()).isUfs();
    judgeAtMarks(atMark, isUfs ? Integer.MAX_VALUE : MAX_SLOW_STATES, findings);
    if (isUfs && findings.isEmpty() && during.stream().anyMatch(all -> !all.isEmpty())) {
      judgeBetweenMarks(during, results, findings);
    }
    return List.copyOf(findings.values());
  }

  /** With a bound on the states, it takes those just after a promise was added. */
  private void judgeAtMarks(
      Map<String, List<Guarantee>> atMark, int states, Map<String, Finding> findings) {
    VirtualDisk disk = recording.base().fork();
    List<Guarantee> before = List.of();
    boolean written = false;
    int left = states;
    for (Recording.Event event : recording.events()) {
      if (event instanceof Recording.Write write) {
        write.applyTo(disk);
        written = true;
      } else if (event instanceof Recording.Mark mark && atMark.containsKey(mark.name())) {
        List<Guarantee> now = atMark.get(mark.name());
        boolean due =
            states == Integer.MAX_VALUE
                ? written || !now.equals(before)
                : now.size() > before.size();
        if (due && !now.isEmpty() && !ExtJournal.needsKernel(disk) && left-- > 0) {
          judge(disk.snapshot(), now, "a cut between two steps", findings);
        }
        before = now;
        written = false;
      }
    }
  }

  private void judgeBetweenMarks(
      List<List<Guarantee>> during, List<StepResult> results, Map<String, Finding> findings) {
    for (CrashState state : recording.states(DiskModel.ordered().limit(MAX_STATES))) {
      int step = 0;
      while (step < during.size() && state.follows(nameOfMark(step + 1))) {
        step++;
      }
      if (step < during.size()
          && !during.get(step).isEmpty()
          && state.mayFollow(nameOfMark(step))) {
        judge(
            state.disk().snapshot(),
            during.get(step),
            "a cut during `" + results.get(step).step() + "`",
            findings);
      }
    }
  }

  private static void judge(
      Snapshot image, List<Guarantee> guarantees, String when, Map<String, Finding> findings) {
    List<Mismatch> all =
        FileSystemType.of(image).isExt()
            ? E2fsck.judge(
                image,
                (replayed, judge) ->
                    guarantees.stream()
                        .filter(guarantee -> guarantee.mostBytes() < MAX_SLOW_FILE_BYTES)
                        .flatMap(
                            guarantee ->
                                guarantee
                                    .breachBy(
                                        E2fsck.read(replayed, guarantee.path())
                                            .map(DurabilityOracle::found))
                                    .stream())
                        .toList())
            : MaybeUfs.ask(
                    image,
                    ufs ->
                        guarantees.stream()
                            .flatMap(
                                guarantee ->
                                    guarantee.breachBy(found(ufs, guarantee.path())).stream())
                            .toList())
                .orElse(List.of());
    all.forEach(
        loss ->
            findings.putIfAbsent(
                loss.title(),
                Finding.of(
                    Finding.Kind.LOST_DATA, loss.title(), "after " + when + ", " + loss.detail())));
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
