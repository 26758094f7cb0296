package dev.baddir.internal.crash;

import dev.baddir.disk.CrashState;
import dev.baddir.disk.Recording;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.CheckReport;
import dev.baddir.fs.ufs.CheckReport.Problem;
import dev.baddir.fs.ufs.Rule;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.internal.oracle.DiskJudge;
import dev.baddir.internal.support.MaybeUfs;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.IntStream;

/** Names the two writes whose order made a crash state unsafe. */
final class Blame {
  private Blame() {}

  /** Says which write was on the disk before which other. Empty if the state is safe. */
  static Optional<String> of(Recording recording, CrashState state) {
    Snapshot image = state.disk().snapshot();
    List<Recording.Write> writes = recording.writes();
    if (!FileSystemType.of(image).isUfs()) {
      return IntStream.range(0, state.writesIssued())
          .filter(write -> !state.landed(write))
          .boxed()
          .findFirst()
          .map(
              missing -> "write " + (state.writesIssued() - 1) + " landed before write " + missing);
    }
    if (MaybeUfs.on(image).isEmpty()) {
      return Optional.empty();
    }
    Ufs ufs = Ufs.on(image);
    CheckReport report = ufs.check();
    Optional<Rule> rule =
        DiskJudge.gravest(DiskJudge.afterCut(ufs).rules())
            .filter(gravest -> gravest.verdict() == Verdict.UNSAFE);
    return rule.flatMap(
            broken ->
                report.problems().stream().filter(problem -> problem.rule() == broken).findFirst())
        .map(
            problem -> {
              // The late write is one that would have mended this. The early one is the last at the
              // problem's other end.
              OptionalInt late =
                  IntStream.range(0, writes.size())
                      .filter(
                          write -> !state.landed(write) && mends(writes.get(write), image, problem))
                      .findFirst();
              boolean lateHoldsProblem =
                  late.isPresent() && covers(writes.get(late.getAsInt()), problem.offset());
              long otherEnd =
                  lateHoldsProblem && problem.relatedOffset() >= 0
                      ? problem.relatedOffset()
                      : problem.offset();
              int early =
                  IntStream.range(0, state.writesIssued())
                      .filter(write -> state.landed(write) && covers(writes.get(write), otherEnd))
                      .max()
                      .orElse(state.writesIssued() - 1);
              String first =
                  "write " + early + describe(ufs, writes.get(Math.max(0, early)), otherEnd);
              if (late.isEmpty()) {
                return first
                    + (state.isTorn()
                        ? " was torn"
                        : " landed, and no single later write makes up for it");
              }
              return first
                  + " landed before write "
                  + late.getAsInt()
                  + describe(
                      ufs,
                      writes.get(late.getAsInt()),
                      lateHoldsProblem ? problem.offset() : problem.relatedOffset());
            });
  }

  private static boolean covers(Recording.Write write, long offset) {
    return offset >= write.offset() && offset < write.offset() + write.data().size();
  }

  private static boolean mends(Recording.Write write, Snapshot image, Problem problem) {
    VirtualDisk disk = image.fork();
    write.applyTo(disk);
    return MaybeUfs.holds(
        disk,
        ufs ->
            ufs.check().problems().stream()
                .noneMatch(
                    left -> left.rule() == problem.rule() && left.offset() == problem.offset()));
  }

  private static String describe(Ufs ufs, Recording.Write write, long interesting) {
    return " (" + ufs.explain(covers(write, interesting) ? interesting : write.offset()) + ")";
  }
}
