package dev.baddir.internal.findings;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.AtomicFiles;
import dev.baddir.disk.internal.Failures;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.export.Export;
import dev.baddir.export.Export.Form;
import dev.baddir.images.internal.Digests;
import dev.baddir.images.internal.Folders;
import dev.baddir.internal.oracle.DiskJudge;
import dev.baddir.internal.support.Json;
import dev.baddir.internal.support.Omissions;
import dev.baddir.internal.support.Shell;
import dev.baddir.internal.support.StoredImages;
import dev.baddir.run.Case;
import dev.baddir.run.FindingManifest;
import dev.baddir.run.FindingManifest.Evidence;
import dev.baddir.run.Needs;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.UUID;

/** Writes findings' folders, so that a kill at any moment leaves each whole. */
public final class FindingWriter {
  private static final int MAX_PROBLEMS = 10;

  private FindingWriter() {}

  /** Saves a case that was seen outside any campaign, as in a failed test. */
  public static SavedFinding save(
      Path parent, Finding finding, String console, Kernel kernel, Case input) {
    return save(
        parent,
        new Sighting(finding, console, Damage.withCheckedBases(input), Sighting.Origin.of(kernel)),
        Assessment.UNTRIED);
  }

  static SavedFinding save(Path parent, Sighting sighting, Assessment assessment) {
    FindingManifest manifest = manifestOf(sighting, assessment);
    SavedFinding saved = new SavedFinding(placeOf(parent, manifest), manifest);
    Case input = sighting.input();
    String console = sighting.console();
    publish(
        saved,
        draft -> {
          for (int i = 0; i < input.rounds().size(); i++) {
            StoredImages.saveGzip(
                input.rounds().get(i).image(), draft.resolve(SavedFinding.imageName(i)));
          }
          write(draft, SavedFinding.CONSOLE, Text.printableLines(console));
          write(draft, "trace.txt", sighting.trace().isEmpty() ? TraceText.NONE : sighting.trace());

          write(draft, "FindingIT.java", JUnitSource.of(saved, input));
          writeSummaries(draft, saved, console);
          write(draft, "repro.sh", scriptOf(new SavedFinding(draft, manifest)));
          deleteEvidenceOfEarlierCase(saved.folder());
        });
    return saved;
  }

  /** The keys that hold verdicts follow from the evidence. */
  private static FindingManifest manifestOf(Sighting sighting, Assessment assessment) {
    Finding finding = sighting.finding();
    Case input = sighting.input();
    Sighting.Origin origin = sighting.origin();
    Needs needs = assessment.best().map(Evidence::needs).orElseGet(sighting::rung);
    Optional<DiskJudge> judge = DiskJudge.ifPossible(input.first().image());
    return new FindingManifest(
        FindingManifest.FORMAT,
        finding.kind(),
        finding.title(),
        finding.message(),
        finding.frames(),
        finding.report(),
        finding.location(),
        finding.basis(),
        Words.of(needs),
        input.causeOf(finding, needs),
        assessment.unprivileged(),
        assessment.millis(),
        "",
        origin.kernel(),
        origin.seed(),
        origin.parameters(),
        origin.trial(),
        origin.second(),
        assessment.reproduced(),
        assessment.attempts(),
        assessment.rungs(),
        assessment.privilege(),
        !assessment.finished(),
        judge.map(known -> Words.of(known.verdict())).orElse("unchecked"),
        judge.map(DiskJudge::problems).orElse(List.of()).stream().limit(MAX_PROBLEMS).toList(),
        input.rounds().stream().map(FindingManifest.StoredRound::of).toList());
  }

  /** A finding that cannot be exported must still be saved. */
  private static String scriptOf(SavedFinding draft) {
    try {
      return Export.unchecked(draft, Form.SH, "").text();
    } catch (RuntimeException e) {
      String reason =
          "this finding has no script: " + Text.printable(String.valueOf(e.getMessage()));
      return "#!/bin/sh\nprintf '%s\\n' " + Shell.quote(reason) + " >&2\nexit 2\n";
    }
  }

  private static void deleteEvidenceOfEarlierCase(Path folder) throws IOException {
    Files.deleteIfExists(folder.resolve(Backtraces.FILE));
    Files.deleteIfExists(folder.resolve("exports.json"));
  }

  /** Gives a finding other evidence for the same case on the same rung. */
  static SavedFinding update(SavedFinding finding, List<Evidence> rungs, boolean finished) {
    Assessment other = new Assessment(rungs, List.of(), finished, 0);
    return update(
        finding,
        finding
            .manifest()
            .with("evidence", rungs)
            .with("reproduced", other.reproduced())
            .with("attempts", other.attempts())
            .with("unfinished", !finished));
  }

  /** Changes a finding's manifest, and the bug report with it. Its case stays as it is. */
  static SavedFinding update(SavedFinding finding, FindingManifest manifest) {
    SavedFinding changed = new SavedFinding(finding.folder(), manifest);
    publish(changed, draft -> writeSummaries(draft, changed, finding.console()));
    return changed;
  }

  private static void writeSummaries(Path draft, SavedFinding saved, String console)
      throws IOException {
    write(draft, "bug-report.txt", BugReport.of(saved, console));
    write(draft, SavedFinding.MANIFEST, Json.pretty(saved.manifest()));
  }

  private static void write(Path folder, String name, String text) throws IOException {
    Files.write(folder.resolve(name), text.getBytes(UTF_8));
  }

  /**
   * Copies a finding into a folder of them, unless one there has the title and as good evidence.
   */
  public static void copyIfBetter(SavedFinding finding, Path parent) {
    Path place = placeOf(parent, finding.manifest());
    if (!SavedFinding.isFinding(place)
        || CaseQuality.of(SavedFinding.open(place)).compareTo(CaseQuality.of(finding)) < 0) {
      copy(finding, parent);
    }
  }

  /** The same, in place of any with its title. Returns its place there. */
  public static Path copy(SavedFinding finding, Path parent) {
    Path place = placeOf(parent, finding.manifest());
    if (!place.toAbsolutePath().equals(finding.folder().toAbsolutePath())) {
      publish(
          new SavedFinding(place, finding.manifest()),
          draft -> {
            for (Path file : Folders.list(finding.folder())) {
              if (Files.isRegularFile(file, LinkOption.NOFOLLOW_LINKS)) {
                Files.copy(file, draft.resolve(file.getFileName()));
              }
            }
            deleteEvidenceOfEarlierCase(place);
            // Its parameters may have come from a run that stays behind.
            Json.write(draft.resolve(SavedFinding.MANIFEST), finding.manifest());
          });
    }
    return place;
  }

  static void delete(SavedFinding finding) {
    try {
      Files.delete(finding.folder().resolve(SavedFinding.MANIFEST));
      Folders.delete(finding.folder());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Fills a folder aside, and then moves it in whole, or file by file with the manifest last. */
  private static void publish(SavedFinding finding, AtomicFiles.Filler filler) {
    Path folder = finding.folder();
    Path draft = folder.resolveSibling(".partial-" + UUID.randomUUID());
    try {
      try {
        filler.fill(Files.createDirectories(draft));
        if (!Files.exists(folder)) {
          AtomicFiles.move(draft, folder);
        }
        for (Path file :
            Folders.list(draft).stream()
                .sorted(Comparator.comparing(file -> file.endsWith(SavedFinding.MANIFEST)))
                .toList()) {
          AtomicFiles.move(file, folder.resolve(file.getFileName()));
        }
      } finally {
        Folders.delete(draft);
      }
    } catch (IOException e) {
      throw new HarnessException(
          "cannot save the finding '" + finding + "' in " + folder + ": " + Failures.reason(e), e);
    }
  }

  /**
   * A folder is named for its title, and also for its kind if a finding of another kind has that
   * name. A damaged finding keeps its folder, so a number may follow.
   */
  private static Path placeOf(Path parent, FindingManifest finding) {
    String words = finding.title().toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9_]+", "-");
    String start =
        (words.substring(0, Math.min(words.length(), 48)) + "-").replaceAll("^-|(?<=-)-", "");
    Path usual = parent.resolve(start + Digests.of(finding.title()).substring(0, 6));
    Path second =
        parent.resolve(
            start + Digests.of(finding.title(), Words.of(finding.kind())).substring(0, 6));
    Optional<Finding.Kind> held = wholeAt(usual).map(SavedFinding::kind);
    boolean taken = SavedFinding.isOrWasFinding(usual) && !held.equals(Optional.of(finding.kind()));
    if (!taken && wholeAt(second).isEmpty()) {
      return usual;
    }
    Path place = second;
    for (int n = 2; SavedFinding.isOrWasFinding(place) && wholeAt(place).isEmpty(); n++) {
      place = second.resolveSibling(second.getFileName() + "-" + n);
    }
    return place;
  }

  private static Optional<SavedFinding> wholeAt(Path place) {
    return Omissions.read(place, Omissions.IGNORED, () -> SavedFinding.open(place))
        .filter(saved -> saved.isWhole(Omissions.IGNORED));
  }
}
