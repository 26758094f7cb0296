package dev.baddir.run;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.baddir.disk.DiskModel;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.profile.PowerCut;
import dev.baddir.internal.profile.Recipe;
import dev.baddir.internal.support.Json;
import dev.baddir.internal.support.Omissions;
import dev.baddir.triage.Finding;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Brings a stored finding up to date as it is read. Some findings hold only in words what later
 * ones hold in keys, and nothing but this class goes by those words.
 */
final class Migration {
  private Migration() {}

  /** Adds the keys that can be told from the rest of {@code finding.json}. */
  static void upgrade(ObjectNode finding, Path folder) {
    if (!finding.has("basis")) {
      finding.put("basis", Words.of(basisOf(finding)));
    }
    Path run = folder.resolve("../..");
    if (finding.path("parameters").isEmpty()) {
      Omissions.read(run, Omissions.IGNORED, () -> Run.Manifest.in(run))
          .ifPresent(its -> finding.set("parameters", Json.MAPPER.valueToTree(its.parameters())));
    }
    JsonNode parameters = finding.path("parameters");
    for (JsonNode stored : finding.path("rounds")) {
      if (stored instanceof ObjectNode round && !round.has("sound")) {
        String change = round.path("change").asText();
        boolean sound = change.equals("none: the image is sound");
        round.put("sound", sound);
        if (!sound
            && !round.has("cuts")
            && finding.path("evidence").isEmpty()
            && parameters.has("model")) {
          PowerCut.Metadata metadata =
              Recipe.named(parameters.path("fs").asText())
                  .flatMap(recipe -> recipe.metadata)
                  .orElse(PowerCut.Metadata.ORDERED);
          DiskModel.Ordering disk =
              Words.choice(DiskModel.Ordering.class, parameters.path("model").asText());
          round.set(
              "cuts",
              Json.MAPPER.valueToTree(
                  List.of(new PowerCut(disk, metadata, change.contains("; fault ")))));
        }
      }
    }
  }

  private static Finding.Basis basisOf(JsonNode finding) {
    String title = finding.path("title").asText();
    if (title.equals("a rename loses both names of a file that was fsynced")) {
      return Finding.Basis.RENAME;
    } else if (title.startsWith("on the disk: ") || title.startsWith("in a snapshot: ")) {
      return Finding.Basis.TREE;
    } else if (finding.path("kind").asText().equals("checker-miss")
        && finding.path("report").asText().isEmpty()) {
      return Finding.Basis.RULE;
    }
    return Stream.of(Finding.Basis.values())
        .filter(
            call ->
                title.startsWith("a power cut loses ") && title.endsWith(" after " + call.words()))
        .findFirst()
        .orElse(Finding.Basis.NONE);
  }

  /**
   * A finding with no rung or no cause gets those of its case. One that is damaged tells nothing.
   */
  static SavedFinding withRung(SavedFinding saved) {
    FindingManifest stored = saved.manifest();
    if (!stored.needs().isEmpty() && !stored.cause().isEmpty()) {
      return saved;
    }
    Optional<Case> input = Omissions.read(saved.folder(), Omissions.IGNORED, saved::load);
    Needs needs =
        stored.needs().isEmpty()
            ? input
                .map(whole -> whole.needs(saved.kind(), saved.kernel().system()))
                .orElse(Needs.UNCHECKED)
            : saved.needs();
    String cause =
        stored.cause().isEmpty()
            ? input.map(whole -> whole.causeOf(saved.finding(), needs)).orElse(saved.title())
            : stored.cause();
    return new SavedFinding(saved.folder(), stored.with("needs", needs).with("cause", cause));
  }
}
