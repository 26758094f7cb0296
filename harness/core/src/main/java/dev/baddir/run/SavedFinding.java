package dev.baddir.run;

import dev.baddir.HarnessException;
import dev.baddir.LeftOut;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.images.internal.Folders;
import dev.baddir.internal.executor.ScheduleTable;
import dev.baddir.internal.guest.Breach;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.profile.PowerCut;
import dev.baddir.internal.support.Json;
import dev.baddir.internal.support.Omissions;
import dev.baddir.internal.support.Shell;
import dev.baddir.internal.support.StoredImages;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.run.FindingManifest.Evidence;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** A finding's folder: its manifest, image, console, script, bug report and JUnit test. */
public record SavedFinding(Path folder, FindingManifest manifest) {
  public static final int MAX_ROUNDS = 16;

  public static final String MANIFEST = "finding.json";
  public static final String CONSOLE = "console.log";

  /** Whether a path is a finding's folder or its manifest. */
  public static boolean isFinding(Path path) {
    return path.endsWith(MANIFEST) || Files.isRegularFile(path.resolve(MANIFEST));
  }

  /** Reads a finding. Nothing in it is run on this host, and no file outside its folder is read. */
  public static SavedFinding open(Path path) {
    Path folder = path.endsWith(MANIFEST) ? path.resolveSibling(".").normalize() : path;
    FindingManifest manifest =
        Json.read(
            inside(folder, MANIFEST),
            FindingManifest.class,
            FindingManifest.FORMAT,
            tree -> Migration.upgrade(tree, folder));
    if (manifest.rounds().isEmpty() || manifest.rounds().size() > MAX_ROUNDS) {
      throw new HarnessException(
          folder.resolve(MANIFEST) + " is damaged: it needs from 1 to " + MAX_ROUNDS + " rounds");
    }
    return Migration.withRung(new SavedFinding(folder, manifest));
  }

  private static Path inside(Path folder, String name) {
    if (Files.isSymbolicLink(folder.resolve(name))) {
      throw new HarnessException(
          folder.resolve(name) + " is a symbolic link, which a finding may not hold");
    }
    return folder.resolve(name);
  }

  /**
   * The findings in a run's folder, in a folder of findings, or in one finding. The highest rung
   * comes first, and on it the gravest.
   *
   * @throws HarnessException if the manifest of one cannot be read
   */
  public static List<SavedFinding> in(Path folder) {
    return in(
        folder,
        part -> {
          throw new HarnessException(part.reason());
        });
  }

  /** The same, but one whose manifest cannot be read is passed over, and the listener is told. */
  public static List<SavedFinding> in(Path folder, Consumer<LeftOut> leftOut) {
    Path parent =
        Files.isDirectory(folder.resolve(Run.FINDINGS)) ? folder.resolve(Run.FINDINGS) : folder;
    List<Path> places =
        isOrWasFinding(folder)
            ? List.of(folder)
            : Folders.list(parent).stream()
                .filter(
                    entry ->
                        !entry.getFileName().toString().startsWith(".") && isOrWasFinding(entry))
                .toList();
    return places.stream()
        .flatMap(place -> Omissions.read(place, leftOut, () -> open(place)).stream())
        .sorted(
            Comparator.comparing(SavedFinding::needs)
                .thenComparing(SavedFinding::kind)
                .thenComparing(SavedFinding::second))
        .toList();
  }

  /** Also true of a finding's folder that has lost its manifest. */
  public static boolean isOrWasFinding(Path path) {
    return isFinding(path)
        || (Files.exists(path.resolve(imageName(0))) && Files.exists(path.resolve(CONSOLE)));
  }

  /** Whether its images, steps and console can be read. If not, the listener is told why. */
  public boolean isWhole(Consumer<LeftOut> leftOut) {
    return Omissions.read(folder, leftOut, () -> List.of(load(), console())).isPresent();
  }

  /** Some findings under their causes, both in the order of their first finding. */
  public static Map<String, List<SavedFinding>> byCause(List<SavedFinding> findings) {
    return findings.stream()
        .collect(
            Collectors.groupingBy(SavedFinding::cause, LinkedHashMap::new, Collectors.toList()));
  }

  public static String imageName(int round) {
    return round == 0 ? "image.img.gz" : "image-" + (round + 1) + ".img.gz";
  }

  /** The images and workloads, ready to run. */
  public Case load() {
    return new Case(IntStream.range(0, manifest.rounds().size()).mapToObj(this::round).toList());
  }

  private Round round(int index) {
    Snapshot image = StoredImages.open(inside(folder, imageName(index)));
    try {
      return manifest.rounds().get(index).on(image);
    } catch (IllegalArgumentException | ImageException e) {
      throw new HarnessException(folder.resolve(MANIFEST) + " is damaged: " + e.getMessage(), e);
    }
  }

  /**
   * As {@link #load}, but a fault of the kernel that also came back after fsck is put behind it.
   */
  public Case loadOnItsRung() {
    return lacksItsFsck() ? load().behindFsck() : load();
  }

  /** Its title says whether fsck came first, so its stored case stays as it was first seen. */
  public boolean lacksItsFsck() {
    return needs() == Needs.FSCK_ACCEPTED && kind().isOfTheKernel() && !takes(Operation.REPAIR);
  }

  private boolean takes(Operation operation) {
    return workloads().stream()
        .flatMap(List::stream)
        .anyMatch(step -> step.split(" ", 2)[0].equals(Words.of(operation)));
  }

  /** The image that is to blame. */
  public Path image() {
    return folder.resolve(imageName(0));
  }

  public Finding finding() {
    return new Finding(
        manifest.kind(),
        manifest.title(),
        manifest.message(),
        manifest.frames(),
        manifest.report(),
        manifest.location(),
        manifest.basis());
  }

  /**
   * Whether a finding has this one's title, or had it in an earlier release. Two panics that were
   * both resolved alike are told apart by their titles alone, as a former title may be that of
   * several.
   */
  public boolean matches(Finding seen) {
    boolean comparable =
        kind() == Finding.Kind.PANIC
            && !manifest.report().isEmpty()
            && manifest.location().isEmpty() == seen.location().isEmpty();
    return seen.isSameFaultAs(finding())
        || (!comparable && (seen.hasTitle(title()) || finding().hasTitle(seen.title())));
  }

  /** Whether a finding is this one again: it {@link #matches}, and is neither graver nor milder. */
  public boolean recursAs(Finding seen) {
    // An earlier release stored apart a warning that is only the start of a panic's report.
    boolean opensIt =
        kind() == Finding.Kind.WARNING
            && seen.report()
                .lines()
                .limit(1)
                .anyMatch(line -> line.strip().equals(manifest.message()));
    return (seen.kind() == kind() || opensIt) && matches(seen);
  }

  /**
   * What each rung that was tried showed, the highest first. Empty if an earlier release saved it.
   */
  public List<Evidence> evidence() {
    return manifest.evidence();
  }

  /** Whether its run ended before it was shrunk and ranked. Resuming that run does the rest. */
  public boolean isUnfinished() {
    return manifest.unfinished() || attempts() == 0;
  }

  /** False if it was tried again and never came back. Such a finding does not count as found. */
  public boolean counts() {
    return attempts() == 0 || reproduced() > 0;
  }

  /** The {@link Run#parameters} of the run that it was seen in. Empty if they are not known. */
  public Map<String, String> parameters() {
    return manifest.parameters();
  }

  /** The shell command that runs it again on the guest and the kernel that showed it. */
  public String command() {
    String path = folder.toString().replaceFirst("^-", "./-");
    List<String> words =
        new ArrayList<>(List.of("baddir", "repro", path, "--guest", kernel().guest()));
    if (!kernel().source().isEmpty()) {
      Collections.addAll(words, "--kernel", kernel().source());
    }
    if (!kernel().fsck().isEmpty()) {
      Collections.addAll(words, "--fsck", kernel().fsck());
    }
    if (kernel().cpus() > 1) {
      Collections.addAll(words, "--cpus", String.valueOf(kernel().cpus()));
    }
    kernel().settings().forEach(setting -> Collections.addAll(words, "--sysctl", setting));
    return Shell.words(words);
  }

  /** The highest rung at which it was seen to come back. */
  public Needs needs() {
    return Words.choice(Needs.class, manifest.needs());
  }

  /** A short text that is equal for the findings which one fix is likely to end. */
  public String cause() {
    return manifest.cause();
  }

  /** Whether a user with no privileges was seen to set it off, once root had mounted the disk. */
  public boolean unprivileged() {
    return manifest.unprivileged();
  }

  /** What {@link RunOptions#stock} did with its case. Empty if no such kernel was given. */
  public String stock() {
    return manifest.stock();
  }

  /** Whether it is a loss of data whose case cuts the power itself, with no crash study. */
  public boolean makesItsOwnCuts() {
    return kind() == Finding.Kind.LOST_DATA
        && manifest.rounds().stream().anyMatch(round -> round.demands().contains(Demand.DURABLE));
  }

  /** For a finding that needs a power cut, what the system promises and did not do. Else empty. */
  public String promise() {
    return needs() == Needs.POWER_CUT ? brokenPromise().words() : "";
  }

  private Breach.Promise brokenPromise() {
    List<PowerCut> cuts =
        manifest.rounds().stream().flatMap(round -> round.cuts().stream()).toList();
    return GuestOs.of(kernel().system())
        .promise(new Breach(kind(), manifest.basis(), cuts, takes(Operation.FAULT)));
  }

  /**
   * Whether it is a loss of data that nobody had promised against, which does not count as found.
   */
  public boolean isExcused() {
    return kind() == Finding.Kind.LOST_DATA
        && needs() == Needs.POWER_CUT
        && !brokenPromise().isMade();
  }

  public Finding.Kind kind() {
    return manifest.kind();
  }

  public String title() {
    return manifest.title();
  }

  public Kernel kernel() {
    return manifest.kernel();
  }

  public long seed() {
    return manifest.seed();
  }

  /** The number of the trial that showed it, or 0. */
  public long trial() {
    return manifest.trial();
  }

  /** When it was seen, in seconds into its run. */
  public double second() {
    return manifest.second();
  }

  /** In how many of {@link #attempts} it came back on a fresh guest. */
  public int reproduced() {
    return manifest.reproduced();
  }

  /** 0 if its title was known, or if the run ended before it could be confirmed. */
  public int attempts() {
    return manifest.attempts();
  }

  /** How the image was damaged, in words. */
  public String change() {
    return manifest.rounds().get(0).change();
  }

  /** The same for the image of each round. */
  public List<String> changes() {
    return manifest.rounds().stream().map(FindingManifest.StoredRound::change).toList();
  }

  /** The steps of each round. */
  public List<List<String>> workloads() {
    return manifest.rounds().stream().map(FindingManifest.StoredRound::workload).toList();
  }

  /** Its threads' steps as the lines of a table. Empty if it has no threads. */
  public List<String> schedule() {
    try {
      return workloads().stream()
          .flatMap(steps -> ScheduleTable.of(steps.stream().map(Step::parse).toList()).stream())
          .toList();
    } catch (IllegalArgumentException e) {
      return List.of(); // A summary can do without it, and load says what is wrong.
    }
  }

  /** The checker's verdict on the image, or {@code unchecked}. */
  public String verdict() {
    return manifest.verdict();
  }

  /** The first of the checker's problems with the image. */
  public List<String> problems() {
    return manifest.problems();
  }

  public String console() {
    return Files.exists(folder.resolve(CONSOLE)) ? TextFiles.read(inside(folder, CONSOLE)) : "";
  }

  @Override
  public String toString() {
    return Text.printable(title());
  }
}
