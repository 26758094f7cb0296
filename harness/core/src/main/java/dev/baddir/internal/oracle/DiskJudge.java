package dev.baddir.internal.oracle;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.Snapshot;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.CheckReport;
import dev.baddir.fs.ufs.CheckReport.Problem;
import dev.baddir.fs.ufs.Rule;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.internal.support.Programs;
import dev.baddir.triage.Finding;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * A verdict on an image with no guest: the Java checker's for UFS, and the host's e2fsck's for
 * ext3.
 */
public record DiskJudge(
    Verdict verdict,
    String gravestRule,
    Supplier<List<String>> details,
    Optional<String> flagFault,
    Set<Rule> rules) {
  /** The image of a trial, as a power cut left it, must be safe to mount. */
  public static final Oracle SAFE_IMAGE =
      (trial, ruling) -> afterCut(trial.image()).unsafeState().ifPresent(ruling::found);

  /**
   * The order of writes that each unsafe rule stands guard over, in the order in which they are
   * blamed.
   */
  private static final List<Map.Entry<Rule, String>> INVARIANTS =
      List.of(
          Map.entry(Rule.ENTRY_INODE, "a name refers to an inode that is not on disk"),
          Map.entry(
              Rule.BLOCK_CLAIMED_TWICE, "a block was reused before its old pointer was cleared"),
          Map.entry(Rule.ENTRY_LENGTH, "a directory points to a block that was not initialised"),
          Map.entry(
              Rule.POINTER_OUT_OF_RANGE,
              "a file points to an indirect block that was not initialised"),
          Map.entry(Rule.ENTRY_TYPE, "an inode was reused before its old name was removed"),
          Map.entry(Rule.LINK_COUNT_LOW, "a name is on disk without the link count that covers it"),
          Map.entry(
              Rule.DUPLICATE_NAME, "a name was entered again before its old entry was removed"),
          Map.entry(Rule.DIRECTORY_HOLE, "a directory has a name but not its blocks"),
          Map.entry(
              Rule.DOT_ENTRIES, "a directory's .. disagrees with the directory that names it"),
          Map.entry(Rule.USED_BLOCK_MARKED_FREE, "a block is in use and on the free list"),
          Map.entry(Rule.USED_INODE_MARKED_FREE, "an inode is in use and on the free list"));

  /**
   * Soft updates writes extended attributes in place, as it does data. A snapshot that was never
   * finished keeps its mark, and is a plain file to the kernel. fsck_ffs looks at neither.
   */
  private static final Set<Rule> UNPROMISED =
      Set.of(Rule.ATTRIBUTE_AREA, Rule.ATTRIBUTE_RECORD, Rule.SNAPSHOT_LIST);

  public static DiskJudge of(Snapshot image) {
    if (FileSystemType.of(image).isExt()) {
      return E2fsck.judge(image, (replayed, judge) -> judge);
    }
    try {
      Ufs ufs = Ufs.on(image);
      return of(ufs, ufs.check());
    } catch (ImageException e) {
      return new DiskJudge(
          Verdict.UNSAFE,
          "unreadable",
          () -> List.of(String.valueOf(e.getMessage())),
          Optional.empty(),
          Set.of());
    }
  }

  /** Empty for an image that nothing on this host can check. */
  public static Optional<DiskJudge> ifPossible(Snapshot image) {
    FileSystemType type = FileSystemType.of(image);
    boolean possible =
        type.isExt()
            ? Programs.find("e2fsck").isPresent() && !ExtJournal.needsKernel(image)
            : type.isUfs() || type == FileSystemType.OTHER;
    return possible ? Optional.of(of(image)) : Optional.empty();
  }

  public static DiskJudge of(Ufs ufs, CheckReport report) {
    return of(ufs, report, report.rules(), Set.of());
  }

  /**
   * For what a power cut has left, or a recovery from one: only what the system promises counts.
   */
  public static DiskJudge afterCut(Snapshot image) {
    return FileSystemType.of(image).isExt()
        ? of(image)
        : MaybeUfs.ask(image, DiskJudge::afterCut).orElseGet(() -> of(image));
  }

  public static DiskJudge afterCut(Ufs ufs) {
    CheckReport report = ufs.check();
    Set<Rule> rules = new TreeSet<>(report.rules());
    rules.removeAll(UNPROMISED);
    Set<Rule> excused = EnumSet.noneOf(Rule.class);
    if (!ufs.isMarkedClean()
        && ufs.hasSoftUpdates()
        && hasOnlyEmptiedDirectories(report)
        && rules.remove(Rule.DIRECTORY_HOLE)) {
      excused.add(Rule.DIRECTORY_HOLE);
    }
    if (!ufs.isMarkedClean() && hasOnlyOldParents(report) && rules.remove(Rule.DOT_ENTRIES)) {
      excused.add(Rule.DOT_ENTRIES);
    }
    return of(ufs, report, rules, excused);
  }

  /**
   * A directory that moves gets its new name and its new .. apart. fsck_ffs mends that in every
   * mode.
   */
  private static boolean hasOnlyOldParents(CheckReport report) {
    return report.problems().stream()
        .filter(problem -> problem.rule() == Rule.DOT_ENTRIES)
        .allMatch(
            problem ->
                problem.field().equals("d_ino")
                    && String.valueOf(problem.path()).endsWith("/..")
                    && problem.expected().matches("\\d+"));
  }

  /**
   * @param excused unsafe rules that are broken only in a way that fsck expects, which is a leak
   */
  private static DiskJudge of(Ufs ufs, CheckReport report, Set<Rule> rules, Set<Rule> excused) {
    Optional<String> flags =
        ufs.needsFsck()
            ? Optional.of("flagged as needing fsck")
            : ufs.isMarkedClean() ? Optional.empty() : Optional.of("flagged unclean");
    Optional<Rule> blamed = gravest(rules);
    Optional<Rule> gravest = blamed.or(() -> excused.stream().findFirst());
    return new DiskJudge(
        blamed.map(Rule::verdict).orElse(excused.isEmpty() ? Verdict.CLEAN : Verdict.LEAKS),
        gravest.map(Rule::id).orElse(""),
        () ->
            report.problems().stream()
                .sorted(
                    Comparator.comparing(problem -> !Optional.of(problem.rule()).equals(gravest)))
                .map(Problem::toString)
                .toList(),
        flags,
        new TreeSet<>(rules));
  }

  /**
   * Soft updates may write a directory that is being removed, with a size of 0, before its name has
   * gone. fsck_ffs expects that, and removes the name even when it preens or runs in the
   * background.
   */
  private static boolean hasOnlyEmptiedDirectories(CheckReport report) {
    return report.problems().stream()
        .filter(problem -> problem.rule() == Rule.DIRECTORY_HOLE)
        .allMatch(problem -> problem.found().equals("0"));
  }

  /** The rule to blame, of those that decide the verdict. */
  public static Optional<Rule> gravest(CheckReport report) {
    return gravest(report.rules());
  }

  public static Optional<Rule> gravest(Set<Rule> rules) {
    Verdict verdict =
        rules.stream().map(Rule::verdict).max(Comparator.naturalOrder()).orElse(Verdict.CLEAN);
    return Stream.concat(
            INVARIANTS.stream().map(Map.Entry::getKey),
            rules.stream().sorted(Comparator.comparing(rule -> rule == Rule.SUMMARY_COUNT)))
        .filter(rule -> rules.contains(rule) && rule.verdict() == verdict)
        .findFirst();
  }

  public List<String> problems() {
    return details.get();
  }

  public String title() {
    return INVARIANTS.stream()
        .filter(invariant -> invariant.getKey().id().equals(gravestRule))
        .findFirst()
        .map(invariant -> invariant.getValue() + " (" + gravestRule + ")")
        .orElse("a power cut breaks the rule " + gravestRule);
  }

  /** The finding, if this is what a power cut left and it is not safe to mount. */
  public Optional<Finding> unsafeState() {
    if (verdict == Verdict.LEAKS && flagFault.isEmpty()) {
      return Optional.of(
          Finding.of(
              Finding.Kind.UNSAFE_STATE,
              "the clean flag is set while resources are lost, so no fsck will run",
              problems().get(0)));
    }
    return verdict == Verdict.UNSAFE
        ? Optional.of(Finding.of(Finding.Kind.UNSAFE_STATE, title(), problems().get(0)))
        : Optional.empty();
  }
}
