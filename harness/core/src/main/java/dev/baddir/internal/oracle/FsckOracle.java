package dev.baddir.internal.oracle;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.Snapshot;
import dev.baddir.fs.ufs.CheckReport;
import dev.baddir.fs.ufs.Entry;
import dev.baddir.fs.ufs.FileType;
import dev.baddir.fs.ufs.Rule;
import dev.baddir.fs.ufs.Structure;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Device.FsckReport;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.workload.Operation;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Holds fsck to its word. */
public record FsckOracle(Snapshot base, Snapshot image, Outcome outcome) {
  /** A file is compared up to here. */
  private static final int MAX_BYTES = 256 << 10;

  /** The {@link Oracle}. */
  public static void judge(Oracle.Trial trial, Ruling ruling) {
    if (trial.outcome().accepted().flatMap(MaybeUfs::on).isEmpty()) {
      ruling.cannotJudge(
          "the disk could not be seen as fsck had accepted it", Finding.Kind.CHECKER_LOSS);
    }
    new FsckOracle(trial.base(), trial.image(), trial.outcome()).findings().forEach(ruling::found);
  }

  Stream<Finding> findings() {
    Optional<Ufs> accepted = outcome.accepted().flatMap(MaybeUfs::on);
    Optional<Finding> unsafe = accepted.flatMap(FsckOracle::objection);
    return Stream.of(
            secondRun(), unsafe, accepted.flatMap(this::loss), rejection(unsafe.isPresent()))
        .flatMap(Optional::stream);
  }

  /** Replaying a journal is not meant to find damage elsewhere. */
  private Optional<Finding> secondRun() {
    List<FsckReport> runs =
        outcome.steps().stream()
            .takeWhile(result -> result.step().operation() != Operation.MOUNT)
            .filter(
                result ->
                    result.step().operation() == Operation.FSCK
                        || result.step().operation() == Operation.REPAIR)
            .flatMap(result -> FsckReport.runsIn(result.status(), result.output()).stream())
            .toList();
    return IntStream.range(1, runs.size())
        .filter(i -> runs.get(i - 1).saysClean() && !runs.get(i).complaints().isEmpty())
        .filter(i -> !isReplay(runs.get(i - 1)) || harmsOnlyTheJournal())
        .mapToObj(
            i ->
                complaint(
                    Finding.Kind.CHECKER_MISS,
                    (isReplay(runs.get(i - 1)) ? "replaying the journal" : "fsck")
                        + " says clean, and a second run finds",
                    runs.get(i),
                    runs.get(i - 1).output() + "** The second run:\n"))
        .findFirst();
  }

  private static boolean isReplay(FsckReport run) {
    return run.output().contains("MARKED CLEAN") && run.files().isEmpty();
  }

  private boolean harmsOnlyTheJournal() {
    return ChangedField.between(base, image).stream()
        .allMatch(field -> field.structure() == Structure.Kind.JOURNAL || field.isCleanFlag());
  }

  private static Finding complaint(Finding.Kind kind, String what, FsckReport run, String before) {
    String complaint = run.complaints().get(0);
    return new Finding(
        kind,
        what + ": " + FsckReport.generalise(complaint),
        complaint,
        List.of(),
        before + run.output(),
        "");
  }

  private static Optional<Finding> objection(Ufs accepted) {
    DiskJudge judge = DiskJudge.of(accepted, accepted.check());
    return judge.verdict() != Verdict.UNSAFE
        ? Optional.empty()
        : Optional.of(
            Finding.of(
                    Finding.Kind.CHECKER_MISS,
                    "fsck says clean, and the image breaks the rule " + judge.gravestRule(),
                    judge.problems().get(0))
                .on(Finding.Basis.RULE));
  }

  /** A file that has only moved to lost+found is not lost. */
  private Optional<Finding> loss(Ufs after) {
    Optional<Ufs> sound = MaybeUfs.on(base);
    Optional<Ufs> damaged = MaybeUfs.on(image);
    if (sound.isEmpty() || damaged.isEmpty() || image.changesSince(base).isEmpty()) {
      return Optional.empty();
    }
    Map<Long, String> kept = new HashMap<>();
    after.walk(entry -> kept.put(entry.inode(), entry.path()));
    return sound.get().list().stream()
        .filter(file -> file.type() == FileType.FILE && !file.path().startsWith("/."))
        .filter(
            file -> !holdsTheSame(sound.get(), file, after, kept.getOrDefault(file.inode(), "/")))
        .filter(file -> isUntouched(sound.get(), damaged.get(), file))
        .findFirst()
        .map(
            file ->
                Finding.of(
                    Finding.Kind.CHECKER_LOSS,
                    "fsck "
                        + (kept.containsKey(file.inode()) ? "changes" : "loses")
                        + " a file that the damage had not touched: "
                        + complaintOf(file),
                    file.path() + " was inode " + file.inode() + ", of " + file.size() + " bytes"));
  }

  /** What fsck said of the file, or else the first thing that it said. */
  private String complaintOf(Entry file) {
    return outcome.steps().stream()
        .filter(result -> result.step().operation().startsProgram())
        .flatMap(result -> FsckReport.runsIn(result.status(), result.output()).stream())
        .flatMap(run -> run.complaints().stream())
        .filter(
            line -> line.matches("(\\d+ )?[A-Z].*") && !line.startsWith("UNEXPECTED SOFT UPDATE"))
        .min(Comparator.comparing(line -> !line.matches(".*\\bI=" + file.inode() + "\\b.*")))
        .map(line -> FsckReport.generalise(line.replaceFirst(":.*", "")))
        .orElse("no complaint");
  }

  /** Damage also touches a file that something else now claims, or that a power cut had harmed. */
  private boolean isUntouched(Ufs sound, Ufs damaged, Entry file) {
    CheckReport report = damaged.check();
    return sound.isMarkedClean()
        && holdsTheSame(sound, file, damaged, file.path())
        && !report.rules().contains(Rule.BLOCK_CLAIMED_TWICE)
        // With a broken superblock the checker cannot tell what else is claimed.
        && (!report.rules().contains(Rule.SUPERBLOCK_GEOMETRY)
            || ChangedField.between(base, image).size() == 1)
        && report.problems().stream().noneMatch(problem -> problem.inode() == file.inode())
        && sound.diff(image).stream()
            .noneMatch(
                change -> change.structure().matches(".*\\binode " + file.inode() + "\\b.*"));
  }

  private static boolean holdsTheSame(Ufs one, Entry file, Ufs other, String path) {
    try {
      int bytes = (int) Math.min(file.size(), MAX_BYTES);
      return other
              .find(path)
              .filter(found -> found.type() == FileType.FILE && found.size() == file.size())
              .isPresent()
          && Arrays.equals(
              one.contents(file.path()).read(0, bytes), other.contents(path).read(0, bytes));
    } catch (ImageException e) {
      return false;
    }
  }

  /** What the last fsck says, if the file system was unmounted in good order just before it. */
  private Optional<Finding> rejection(boolean wasUnsafe) {
    List<StepResult> results = outcome.steps();
    if (outcome.status() != Outcome.Status.SURVIVED || results.size() < 2) {
      return Optional.empty();
    }
    StepResult unmount = results.get(results.size() - 2);
    StepResult check = results.get(results.size() - 1);
    return Optional.of(FsckReport.parse(check.status(), check.output()))
        .filter(
            report ->
                unmount.step().operation().unmounts()
                    && unmount.succeeded()
                    && check.step().operation() == Operation.FSCK
                    && !report.complaints().isEmpty()
                    && !wasUnsafe)
        .map(
            report ->
                outcome.last(Operation.REPAIR).isPresent()
                    ? complaint(
                        Finding.Kind.CORRUPTION,
                        "the kernel makes a clean image fail fsck",
                        report,
                        "")
                    : complaint(
                        Finding.Kind.CHECKER_MISS,
                        "background fsck says clean, and a full one finds",
                        report,
                        ""))
        .filter(finding -> finding.kind() == Finding.Kind.CORRUPTION || vouchedInTheBackground());
  }

  private boolean vouchedInTheBackground() {
    return outcome.steps().stream()
        .anyMatch(
            result ->
                result.step().operation() == Operation.FSCK
                    && RecoveryOracle.checksInBackground(result.step())
                    && FsckReport.parse(result.status(), result.output()).saysClean());
  }
}
