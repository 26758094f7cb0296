package dev.baddir.crash;

import dev.baddir.disk.CrashState;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.Recording;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.FileType;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.internal.oracle.DiskJudge;
import dev.baddir.internal.oracle.E2fsck;
import dev.baddir.internal.search.WorkSearch;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A workload, and the recording of it. */
record RecordedWorkload(
    String name, Subject subject, List<Step> steps, Recording recording, List<Promise> promises) {
  /** A recording that is slowed by the disk's lingering needs more time than a plain workload. */
  static Duration limitFor(Vm vm) {
    return vm.usualLimit().multipliedBy(2);
  }

  static Workload workload(Subject subject, Snapshot base, List<Step> steps) {
    return new Workload(
        base.fork(),
        Stream.of(
                List.of(subject.mount()), Promise.marked(steps), List.of(Step.of(Operation.UMOUNT)))
            .flatMap(List::stream)
            .toList(),
        false);
  }

  /** Adds a mark for each step that failed, so that the log alone says what was promised. */
  static Recording withFailures(Recording recording, Outcome outcome) {
    List<StepResult> results = outcome.steps().stream().skip(1).toList();
    return new Recording(
        recording.base(),
        Stream.concat(
                recording.events().stream(),
                IntStream.range(0, results.size())
                    .filter(i -> !results.get(i).succeeded())
                    .mapToObj(i -> new Recording.Mark(failed(i / 2))))
            .toList());
  }

  private static String failed(int step) {
    return "step " + (step + 1) + " failed";
  }

  static RecordedWorkload of(String name, Subject subject, List<Step> steps, Recording recording) {
    return new RecordedWorkload(
        name,
        subject,
        steps,
        recording,
        Promise.of(steps, step -> !recording.events().contains(new Recording.Mark(failed(step)))));
  }

  /**
   * One link of a search.
   *
   * @param skipped how many steps came before the first mark
   */
  static RecordedWorkload ofLink(
      Subject subject, List<Step> steps, Recording recording, Outcome outcome, int skipped) {
    List<StepResult> results = outcome.steps();
    int steady =
        (int) steps.stream().takeWhile(step -> step.operation() != Operation.FAULT).count();
    IntPredicate succeeded =
        step ->
            step < steady
                && skipped + 2 * step + 1 < results.size()
                && results.get(skipped + 2 * step + 1).succeeded();
    return new RecordedWorkload(
        "",
        subject,
        steps,
        recording,
        Promise.of(steps, succeeded).stream()
            .filter(promise -> promise.origin().contains("/" + WorkSearch.PROMISED))
            .toList());
  }

  /**
   * Whether the disk was safe when the work began. If not, what a cut leaves is not the work's
   * doing.
   */
  boolean startsSafe() {
    VirtualDisk disk = recording.base().fork();
    recording.events().stream()
        .takeWhile(event -> !event.equals(new Recording.Mark(Promise.FIRST_MARK)))
        .filter(Recording.Write.class::isInstance)
        .forEach(write -> ((Recording.Write) write).applyTo(disk));
    return DiskJudge.afterCut(disk.snapshot()).verdict() != Verdict.UNSAFE;
  }

  /** Whether the disk did all that it was asked. */
  boolean isSteady() {
    return steps.stream().noneMatch(step -> step.operation() == Operation.FAULT);
  }

  /**
   * What the host makes of a state.
   *
   * @param broken a promise that the state does not keep
   */
  record Ruling(DiskJudge judge, Optional<Promise> broken) {
    boolean isSuspect() {
      return judge.verdict() == Verdict.UNSAFE || broken.isPresent();
    }
  }

  List<Promise> promisesIn(CrashState state) {
    return promises.stream().filter(promise -> promise.binds(state)).toList();
  }

  Ruling judge(CrashState state, Snapshot image) {
    if (subject == Subject.EXT3) {
      return E2fsck.judge(
          image,
          (replayed, judge) -> rule(state, judge, (path, bytes) -> E2fsck.read(replayed, path)));
    }
    return MaybeUfs.ask(
            image,
            ufs -> rule(state, DiskJudge.afterCut(ufs), (path, bytes) -> read(ufs, path, bytes)))
        .orElseGet(() -> new Ruling(DiskJudge.of(image), Optional.empty()));
  }

  private Ruling rule(
      CrashState state, DiskJudge judge, BiFunction<String, Integer, Optional<byte[]>> reader) {
    return new Ruling(
        judge, promisesIn(state).stream().filter(promise -> !promise.isKept(reader)).findFirst());
  }

  private static Optional<byte[]> read(Ufs ufs, String path, int bytes) {
    try {
      return ufs.find(path)
          .filter(entry -> entry.type() == FileType.FILE && entry.size() >= bytes)
          .map(entry -> ufs.contents(path).read(0, bytes));
    } catch (ImageException e) {
      return Optional.empty();
    }
  }
}
