package dev.baddir.run;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.baddir.disk.Patch;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.internal.Json;
import dev.baddir.internal.Programs;
import dev.baddir.internal.guest.DiskJudge;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import dev.baddir.workload.Step;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** What {@code finding.json} holds. */
@JsonInclude(JsonInclude.Include.ALWAYS)
record FindingManifest(
    int format,
    Finding.Kind kind,
    String title,
    String message,
    List<String> frames,
    @JsonSetter(nulls = Nulls.AS_EMPTY) String report,
    @JsonSetter(nulls = Nulls.AS_EMPTY) @JsonInclude(JsonInclude.Include.NON_EMPTY) String location,
    @JsonSetter(nulls = Nulls.AS_EMPTY) @JsonInclude(JsonInclude.Include.NON_EMPTY) String needs,
    @JsonSetter(nulls = Nulls.AS_EMPTY) @JsonInclude(JsonInclude.Include.NON_EMPTY) String cause,
    @JsonSetter(nulls = Nulls.AS_EMPTY) boolean unprivileged,
    @JsonSetter(nulls = Nulls.AS_EMPTY) long assessmentMillis,
    @JsonSetter(nulls = Nulls.AS_EMPTY) @JsonInclude(JsonInclude.Include.NON_EMPTY) String stock,
    Kernel kernel,
    long seed,
    @JsonSetter(nulls = Nulls.AS_EMPTY) Map<String, String> parameters,
    long trial,
    double second,
    int reproduced,
    int attempts,
    String verdict,
    List<String> problems,
    List<StoredRound> rounds) {
  static final int FORMAT = 1;
  private static final int MAX_PROBLEMS = 10;

  record StoredRound(
      String change,
      List<String> workload,
      boolean throughMd,
      List<Demand> demands,
      List<Patch> undo) {
    static StoredRound of(Round round) {
      return new StoredRound(
          round.change(),
          round.steps().stream().map(Step::toString).toList(),
          round.throughMd(),
          round.demands().stream().sorted().toList(),
          round.undo());
    }
  }

  FindingManifest {
    if (!needs.isEmpty()) {
      needs = Words.of(Words.choice(Needs.class, needs));
    }
  }

  static FindingManifest of(
      Sighting sighting, Case input, Assessment assessment, int reproduced, int attempts) {
    Finding finding = sighting.finding();
    Snapshot image = input.first().image();
    FileSystemType type = FileSystemType.of(image);
    boolean judged =
        type.isExt()
            ? Programs.find("e2fsck").isPresent()
            : type.isUfs() || type == FileSystemType.OTHER;
    Optional<DiskJudge> judge = judged ? Optional.of(DiskJudge.of(image)) : Optional.empty();
    return new FindingManifest(
        FORMAT,
        finding.kind(),
        finding.title(),
        finding.message(),
        finding.frames(),
        finding.report(),
        finding.location(),
        Words.of(assessment.needs()),
        assessment.cause(),
        assessment.unprivileged(),
        assessment.millis(),
        "",
        sighting.origin().kernel(),
        sighting.origin().seed(),
        sighting.origin().parameters(),
        sighting.trial(),
        sighting.second(),
        reproduced,
        attempts,
        judge.map(known -> Words.of(known.verdict())).orElse("unchecked"),
        judge.map(DiskJudge::problems).orElse(List.of()).stream().limit(MAX_PROBLEMS).toList(),
        input.rounds().stream().map(StoredRound::of).toList());
  }

  /** The same, with another value for one key. */
  FindingManifest with(String key, Object value) {
    ObjectNode tree = Json.MAPPER.valueToTree(this);
    tree.set(key, Json.MAPPER.valueToTree(value));
    return Json.MAPPER.convertValue(tree, FindingManifest.class);
  }
}
