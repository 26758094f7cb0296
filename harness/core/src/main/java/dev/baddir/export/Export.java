package dev.baddir.export;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.internal.support.Json;
import dev.baddir.internal.verdict.Reproducer;
import dev.baddir.internal.verdict.Target;
import dev.baddir.internal.verdict.Tries;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Vm;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * A finding as one self-contained file.
 *
 * <pre>{@code
 * Files.writeString(file, Export.checked(SavedFinding.open(folder), Form.C, vm, false).text());
 * }</pre>
 *
 * @param embedsImage false if the file makes its image with newfs and a few named changes
 */
public record Export(Form form, String text, boolean embedsImage, Check check) {
  private static final String RECORD = "exports.json";
  private static final int FORMAT = 1;

  /** Whether a file does what it is for. */
  public enum Result {
    GOOD,
    BAD,
    /** It was not run. */
    UNCHECKED
  }

  /**
   * What came of running a file, and the same in words.
   *
   * @param tries what each run on a fresh guest showed; a stored check may lack them
   */
  public record Check(
      Result result, String detail, @JsonSetter(nulls = Nulls.AS_EMPTY) List<String> tries) {}

  record Checks(int format, Map<String, Check> checks) {}

  /** With no guest: the image is embedded, and the file is not run. */
  public static Export unchecked(SavedFinding finding, Form form, String reason) {
    List<ExportRound> rounds = rounds(finding, finding.loadOnItsRung(), Optional.empty());
    return new Export(
        form,
        write(finding, rounds, form, !hasCommands(rounds)),
        true,
        new Check(Result.UNCHECKED, reason, List.of()));
  }

  /**
   * Tries the ways to write a finding on a guest, the plainest first, and returns the first that
   * shows it. If none does, it returns the most exact.
   *
   * @param embed whether to embed the image even where newfs could make it
   */
  public static Export checked(SavedFinding finding, Form form, Vm vm, boolean embed) {
    if (finding.kind() == Finding.Kind.ASSERTION) {
      return unchecked(finding, form, "only the test that saved it can tell");
    }
    if (finding.kind() == Finding.Kind.UNSAFE_STATE) {
      return unchecked(
          finding,
          form,
          "it only has fsck describe the image that the cut left, which no kernel changes");
    }

    Case input = finding.loadOnItsRung();
    GuestOs os = GuestOs.of(finding.kernel().system());
    if (new StepTranslator(finding, input.first(), os).cannotBeChecked()) {
      return unchecked(
          finding,
          form,
          "it makes the calls, but only baddir's model can tell which orders of them are allowed");
    }
    Optional<ImageScript> recipe = embed ? Optional.empty() : recipe(finding, vm);
    ExportRunner runner = new ExportRunner(vm, finding, form);
    Export export = null;
    for (boolean inC : form == Form.C ? List.of(true) : List.of(false, true)) {
      for (Optional<ImageScript> image :
          Stream.of(recipe, Optional.<ImageScript>empty()).distinct().toList()) {
        List<ExportRound> rounds = rounds(finding, input, image);
        if (!inC && !hasCommands(rounds)) {
          continue;
        }
        String text = write(finding, rounds, form, inC);
        Optional<String> program =
            inC
                ? Optional.of(new ScriptWriter(finding, rounds, form, true).program())
                : Optional.empty();
        export = new Export(form, text, image.isEmpty(), runner.of(text, program));
        if (export.check.result == Result.GOOD) {
          return export;
        }
      }
    }
    return requireNonNull(export);
  }

  private static boolean hasCommands(List<ExportRound> rounds) {
    return rounds.stream().allMatch(ExportRound::hasCommands);
  }

  /** The recipe with the fewest files whose image still shows the finding. */
  private static Optional<ImageScript> recipe(SavedFinding finding, Vm vm) {
    GuestOs os = GuestOs.of(finding.kernel().system());
    Case input = finding.load();
    Optional<NewfsRecipe> recipe = NewfsRecipe.of(input.first(), os);
    if (recipe.isEmpty()
        || input.rounds().size() > 1
        || new StepTranslator(finding, input.first(), os).needsItsOwnImage()) {
      return Optional.empty();
    }
    Target wanted = Target.any(finding::recursAs);
    Tries tries = Tries.toSee(finding);
    return Stream.of(NewfsRecipe.Others.values())
        .flatMap(others -> recipe.get().make(vm, others).stream())
        .filter(
            made ->
                Reproducer.on(vm)
                    .run(Case.of(made.round()), wanted, TimeLimit.FULL, tries)
                    .wasSeen())
        .findFirst()
        .map(NewfsRecipe.Made::script);
  }

  private static List<ExportRound> rounds(
      SavedFinding finding, Case input, Optional<ImageScript> recipe) {
    GuestOs os = GuestOs.of(finding.kernel().system());
    List<ExportRound> rounds = new ArrayList<>();
    for (Round round : input.rounds()) {
      StepTranslator translator = new StepTranslator(finding, round, os);
      rounds.add(
          new ExportRound(
              translator,
              recipe.orElseGet(() -> ImageScript.embedding(round, os)),
              translator.exportSteps(rounds.size() + 1 == input.rounds().size())));
    }
    return rounds;
  }

  private static String write(
      SavedFinding finding, List<ExportRound> rounds, Form form, boolean inC) {
    ScriptWriter writer = new ScriptWriter(finding, rounds, form, inC);
    return form == Form.C ? writer.program() : writer.write();
  }

  /** Notes its check in the finding's folder, beside those of the other forms. */
  public void recordIn(SavedFinding finding) {
    Path file = finding.folder().resolve(RECORD);
    Map<String, Check> checks =
        new TreeMap<>(
            Files.isRegularFile(file, LinkOption.NOFOLLOW_LINKS)
                ? Json.read(file, Checks.class, FORMAT).checks
                : Map.of());
    checks.put(Words.of(form), check);
    Json.write(file, new Checks(FORMAT, checks));
  }

  /** The kinds of file that a finding can be exported as. */
  public enum Form {
    /** A shell script. */
    SH,
    /** A C program for amd64 that includes no header. */
    C,
    /** A test for the {@code misc} folder of FreeBSD's stress2. */
    STRESS2,
    /** A test program for atf-sh(1), and so for Kyua. */
    ATF
  }
}
