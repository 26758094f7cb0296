package dev.baddir.export;

import static java.util.Objects.requireNonNull;

import dev.baddir.disk.internal.Words;
import dev.baddir.internal.Json;
import dev.baddir.internal.guest.GuestOs;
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

  /** What came of running a file, and the same in words. */
  public record Check(Result result, String detail) {}

  record Checks(int format, Map<String, Check> checks) {}

  /** With no guest: the image is embedded, and the file is not run. */
  public static Export unchecked(SavedFinding finding, Form form, String reason) {
    List<Scene> scenes = scenes(finding, finding.loadOnItsRung(), Optional.empty());
    return new Export(
        form,
        write(finding, scenes, form, !hasCommands(scenes)),
        true,
        new Check(Result.UNCHECKED, reason));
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
    Optional<ImageScript> recipe = embed ? Optional.empty() : recipe(finding, finding.load(), vm);
    Export export = null;
    for (boolean inC : form == Form.C ? List.of(true) : List.of(false, true)) {
      for (Optional<ImageScript> image :
          Stream.of(recipe, Optional.<ImageScript>empty()).distinct().toList()) {
        List<Scene> scenes = scenes(finding, input, image);
        if ((inC || hasCommands(scenes))
            && (export == null || export.check.result != Result.GOOD)) {
          String text = write(finding, scenes, form, inC);
          Optional<String> program = Optional.of(CWriter.write(finding, scenes)).filter(any -> inC);
          export =
              new Export(
                  form, text, image.isEmpty(), new Rehearsal(vm, finding, form).of(text, program));
        }
      }
    }
    return requireNonNull(export);
  }

  private static boolean hasCommands(List<Scene> scenes) {
    return scenes.stream().allMatch(Scene::hasCommands);
  }

  /** The recipe with the fewest files whose image still shows the finding. */
  private static Optional<ImageScript> recipe(SavedFinding finding, Case input, Vm vm) {
    GuestOs os = GuestOs.of(finding.kernel().system());
    return NewfsRecipe.of(input.first(), os)
        .filter(
            any ->
                input.rounds().size() == 1
                    && !new Plot(finding, input.first(), os).needsItsOwnImage())
        .flatMap(
            recipe ->
                Stream.of(NewfsRecipe.Others.values())
                    .flatMap(others -> recipe.make(vm, others).stream())
                    .filter(
                        made ->
                            Case.of(made.round()).reproduce(vm).findings().stream()
                                .anyMatch(finding::matches))
                    .findFirst())
        .map(NewfsRecipe.Made::script);
  }

  private static List<Scene> scenes(
      SavedFinding finding, Case input, Optional<ImageScript> recipe) {
    GuestOs os = GuestOs.of(finding.kernel().system());
    List<Scene> scenes = new ArrayList<>();
    for (Round round : input.rounds()) {
      Plot plot = new Plot(finding, round, os);
      scenes.add(
          new Scene(
              plot,
              recipe.orElseGet(() -> ImageScript.embedding(round, os)),
              plot.acts(scenes.size() + 1 == input.rounds().size())));
    }
    return scenes;
  }

  private static String write(SavedFinding finding, List<Scene> scenes, Form form, boolean inC) {
    return form == Form.C
        ? CWriter.write(finding, scenes)
        : new ScriptWriter(finding, scenes, form, inC).write();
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
}
