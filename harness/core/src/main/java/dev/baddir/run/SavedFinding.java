package dev.baddir.run;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.baddir.HarnessException;
import dev.baddir.disk.Images;
import dev.baddir.disk.Patch;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.AtomicFiles;
import dev.baddir.disk.internal.Failures;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.images.internal.Digests;
import dev.baddir.images.internal.Folders;
import dev.baddir.internal.Json;
import dev.baddir.internal.Programs;
import dev.baddir.internal.Shell;
import dev.baddir.internal.TextFiles;
import dev.baddir.internal.guest.DiskJudge;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.stream.IntStream;

/** A finding's folder: its manifest, image, console, script, bug report and JUnit test. */
public final class SavedFinding {
  static final int MAX_ROUNDS = 16;

  private static final int FORMAT = 1;
  private static final int MAX_PROBLEMS = 10;
  private static final String MANIFEST = "finding.json";
  private static final String CONSOLE = "console.log";

  record Manifest(
      int format,
      Finding.Kind kind,
      String title,
      String message,
      List<String> frames,
      @JsonSetter(nulls = Nulls.AS_EMPTY) String report,
      @JsonSetter(nulls = Nulls.AS_EMPTY) @JsonInclude(JsonInclude.Include.NON_EMPTY)
          String location,
      Kernel kernel,
      long seed,
      @JsonSetter(nulls = Nulls.AS_EMPTY) Map<String, String> parameters,
      long trial,
      double second,
      int reproduced,
      int attempts,
      String verdict,
      List<String> problems,
      List<StoredRound> rounds) {}

  record StoredRound(
      String change,
      List<String> workload,
      boolean throughMd,
      List<Demand> demands,
      List<Patch> undo) {}

  private final Path folder;
  private final Manifest manifest;

  private SavedFinding(Path folder, Manifest manifest) {
    this.folder = folder;
    this.manifest = manifest;
  }

  /** Whether a path is a finding's folder or its manifest. */
  public static boolean isFinding(Path path) {
    return path.endsWith(MANIFEST) || Files.isRegularFile(path.resolve(MANIFEST));
  }

  /** Reads a finding. Nothing in it is run on this host, and no file outside its folder is read. */
  public static SavedFinding open(Path path) {
    Path folder = path.endsWith(MANIFEST) ? path.resolveSibling(".").normalize() : path;
    Manifest manifest = Json.read(inside(folder, MANIFEST), Manifest.class, FORMAT);
    if (manifest.rounds.isEmpty() || manifest.rounds.size() > MAX_ROUNDS) {
      throw new HarnessException(
          folder.resolve(MANIFEST) + " is damaged: it needs from 1 to " + MAX_ROUNDS + " rounds");
    }
    return new SavedFinding(folder, manifest);
  }

  private static Path inside(Path folder, String name) {
    if (Files.isSymbolicLink(folder.resolve(name))) {
      throw new HarnessException(
          folder.resolve(name) + " is a symbolic link, which a finding may not hold");
    }
    return folder.resolve(name);
  }

  /**
   * The findings in a run's folder, in a folder of findings, or in one finding. The gravest come
   * first.
   */
  public static List<SavedFinding> in(Path folder) {
    if (isFinding(folder)) {
      return List.of(open(folder));
    }
    return Folders.list(
            Files.isDirectory(folder.resolve(Run.FINDINGS)) ? folder.resolve(Run.FINDINGS) : folder)
        .stream()
        .filter(entry -> !entry.getFileName().toString().startsWith(".") && isFinding(entry))
        .map(SavedFinding::open)
        .sorted(
            Comparator.comparing(
                    (SavedFinding finding) -> !finding.title().contains("after fsck said clean"))
                .thenComparing(SavedFinding::kind)
                .thenComparing(SavedFinding::second))
        .toList();
  }

  /** Saves a case that was seen outside any campaign, as in a failed test. */
  public static SavedFinding save(
      Path parent, Finding finding, String console, Kernel kernel, Case input) {
    return save(parent, Sighting.of(finding, console, kernel), input, 0, 0);
  }

  static SavedFinding save(
      Path parent, Sighting sighting, Case input, int reproduced, int attempts) {
    Finding finding = sighting.finding();
    Snapshot image = input.first().image();
    FileSystemType type = FileSystemType.of(image);
    boolean judged =
        type.isExt()
            ? Programs.find("e2fsck").isPresent()
            : type.isUfs() || type == FileSystemType.OTHER;
    Optional<DiskJudge> judge = judged ? Optional.of(DiskJudge.of(image)) : Optional.empty();
    Manifest manifest =
        new Manifest(
            FORMAT,
            finding.kind(),
            finding.title(),
            finding.message(),
            finding.frames(),
            finding.report(),
            finding.location(),
            sighting.origin().kernel(),
            sighting.origin().seed(),
            sighting.origin().parameters(),
            sighting.trial(),
            sighting.second(),
            reproduced,
            attempts,
            judge.map(known -> Words.of(known.verdict())).orElse("unchecked"),
            judge.map(DiskJudge::problems).orElse(List.of()).stream().limit(MAX_PROBLEMS).toList(),
            input.rounds().stream()
                .map(
                    round ->
                        new StoredRound(
                            round.change(),
                            round.steps().stream().map(Step::toString).toList(),
                            round.throughMd(),
                            round.demands().stream().sorted().toList(),
                            round.undo()))
                .toList());
    SavedFinding saved = new SavedFinding(parent.resolve(folderName(finding.title())), manifest);
    saved.publish(
        draft -> {
          for (int i = 0; i < input.rounds().size(); i++) {
            Images.save(input.rounds().get(i).image(), draft.resolve(imageName(i)));
          }
          Files.write(
              draft.resolve(CONSOLE), Text.printableLines(sighting.console()).getBytes(UTF_8));
          Files.write(draft.resolve("repro.sh"), FindingTexts.script(saved, input).getBytes(UTF_8));
          Files.write(
              draft.resolve("bug-report.txt"),
              FindingTexts.bugReport(saved, sighting.console()).getBytes(UTF_8));
          Files.write(
              draft.resolve("FindingIT.java"),
              FindingTexts.junitTest(saved, input).getBytes(UTF_8));
          Files.write(draft.resolve(MANIFEST), Json.pretty(manifest).getBytes(UTF_8));
        });
    return saved;
  }

  /** Fills a folder aside, and then moves it in whole, or file by file with the manifest last. */
  private void publish(AtomicFiles.Filler filler) {
    Path draft = folder.resolveSibling(".partial-" + UUID.randomUUID());
    try {
      try {
        filler.fill(Files.createDirectories(draft));
        if (!Files.exists(folder)) {
          AtomicFiles.move(draft, folder);
        }
        for (Path file :
            Folders.list(draft).stream()
                .sorted(Comparator.comparing(file -> file.endsWith(MANIFEST)))
                .toList()) {
          AtomicFiles.move(file, folder.resolve(file.getFileName()));
        }
      } finally {
        Folders.delete(draft);
      }
    } catch (IOException e) {
      throw new HarnessException(
          "cannot save the finding '"
              + Text.printable(title())
              + "' in "
              + folder
              + ": "
              + Failures.reason(e),
          e);
    }
  }

  private static String folderName(String title) {
    String words = title.toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9_]+", "-");
    return (words.substring(0, Math.min(words.length(), 48)) + "-").replaceAll("^-|(?<=-)-", "")
        + Digests.of(title).substring(0, 6);
  }

  static String imageName(int round) {
    return round == 0 ? "image.img.gz" : "image-" + (round + 1) + ".img.gz";
  }

  /**
   * Copies this into a folder of findings, unless one there has the title and reproduces as well.
   * Returns its place there.
   */
  public Path copyIfBetter(Path parent) {
    Path place = parent.resolve(folderName(title()));
    return isFinding(place) && open(place).reproduced() >= reproduced() ? place : copyTo(parent);
  }

  /**
   * Copies this into a folder of findings, in place of any with its title. Returns its place there.
   */
  public Path copyTo(Path parent) {
    SavedFinding copy = new SavedFinding(parent.resolve(folderName(title())), manifest);
    if (!copy.folder.toAbsolutePath().equals(folder.toAbsolutePath())) {
      copy.publish(
          draft -> {
            for (Path file : Folders.list(folder)) {
              if (Files.isRegularFile(file, LinkOption.NOFOLLOW_LINKS)) {
                Files.copy(file, draft.resolve(file.getFileName()));
              }
            }
            if (!parameters().equals(manifest.parameters)) { // They are in a run that stays behind.
              ObjectNode tree = Json.MAPPER.valueToTree(manifest);
              Json.write(draft.resolve(MANIFEST), tree.putPOJO("parameters", parameters()));
            }
          });
    }
    return copy.folder;
  }

  void delete() {
    try {
      Files.delete(folder.resolve(MANIFEST));
      Folders.delete(folder);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  Sighting sighting() {
    return new Sighting(
        finding(),
        console(),
        new Sighting.Origin(kernel(), seed(), parameters()),
        trial(),
        second());
  }

  /** The images and workloads, ready to run. */
  public Case load() {
    return new Case(
        IntStream.range(0, manifest.rounds.size())
            .mapToObj(
                i -> {
                  StoredRound round = manifest.rounds.get(i);
                  Workload workload =
                      Workload.of(
                          VirtualDisk.open(inside(folder, imageName(i))),
                          round.workload.toArray(String[]::new));
                  if (round.undo.stream()
                      .anyMatch(
                          patch -> patch.offset() > workload.disk().size() - patch.length())) {
                    throw new HarnessException(
                        folder.resolve(MANIFEST)
                            + " is damaged: it describes bytes outside its image");
                  }
                  return new Round(
                      workload.disk().snapshot(),
                      workload.steps(),
                      round.throughMd,
                      round.change,
                      round.undo,
                      Set.copyOf(round.demands));
                })
            .toList());
  }

  public Path folder() {
    return folder;
  }

  /** The image that is to blame. */
  public Path image() {
    return folder.resolve(imageName(0));
  }

  public Finding finding() {
    return new Finding(
        manifest.kind,
        manifest.title,
        manifest.message,
        manifest.frames,
        manifest.report,
        manifest.location);
  }

  /**
   * Whether a finding is this one. Where only one of them was resolved against line tables, or this
   * one was stored without its report, another of their {@link Finding#titles} may be what they
   * share.
   */
  public boolean matches(Finding seen) {
    boolean comparable =
        !manifest.report.isEmpty() && manifest.location.isEmpty() == seen.location().isEmpty();
    return seen.title().equals(title())
        || (!comparable && (seen.hasTitle(title()) || finding().hasTitle(seen.title())));
  }

  /** False if it was tried again and never came back. Such a finding does not count as found. */
  public boolean counts() {
    return attempts() == 0 || reproduced() > 0;
  }

  /** The {@link Run#parameters} of the run that it was seen in. Empty if they are not known. */
  public Map<String, String> parameters() {
    Path run = folder.resolve("../..");
    return manifest.parameters.isEmpty() && Run.isRun(run)
        ? Run.open(run).parameters()
        : manifest.parameters;
  }

  /** The shell command that runs it again on the guest and the kernel that showed it. */
  public String command() {
    List<String> words =
        new ArrayList<>(
            List.of(
                "baddir",
                "repro",
                folder.toString().replaceFirst("^-", "./-"),
                "--guest",
                kernel().guest()));
    if (!kernel().source().isEmpty()) {
      Collections.addAll(words, "--kernel", kernel().source());
    }
    kernel().settings().forEach(setting -> Collections.addAll(words, "--sysctl", setting));
    return Shell.words(words);
  }

  public Finding.Kind kind() {
    return manifest.kind;
  }

  public String title() {
    return manifest.title;
  }

  public Kernel kernel() {
    return manifest.kernel;
  }

  public long seed() {
    return manifest.seed;
  }

  /** The number of the trial that showed it, or 0. */
  public long trial() {
    return manifest.trial;
  }

  /** When it was seen, in seconds into its run. */
  public double second() {
    return manifest.second;
  }

  /** In how many of {@link #attempts} it came back on a fresh guest. */
  public int reproduced() {
    return manifest.reproduced;
  }

  /** 0 if the run ended before it could be confirmed. */
  public int attempts() {
    return manifest.attempts;
  }

  /** How the image was damaged, in words. */
  public String change() {
    return manifest.rounds.get(0).change;
  }

  /** The steps of each round. */
  public List<List<String>> workloads() {
    return manifest.rounds.stream().map(StoredRound::workload).toList();
  }

  /** The checker's verdict on the image, or {@code unchecked}. */
  public String verdict() {
    return manifest.verdict;
  }

  /** The first of the checker's problems with the image. */
  public List<String> problems() {
    return manifest.problems;
  }

  public String console() {
    return Files.exists(folder.resolve(CONSOLE)) ? TextFiles.read(inside(folder, CONSOLE)) : "";
  }

  @Override
  public String toString() {
    return Text.printable(title());
  }
}
