package dev.baddir.run;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.baddir.disk.Patch;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.oracle.DiskJudge;
import dev.baddir.internal.support.Json;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import dev.baddir.workload.PowerCut;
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
    @JsonSetter(nulls = Nulls.AS_EMPTY) List<Evidence> evidence,
    @JsonSetter(nulls = Nulls.AS_EMPTY) @JsonInclude(JsonInclude.Include.NON_EMPTY)
        List<Evidence> privilegeEvidence,
    @JsonSetter(nulls = Nulls.AS_EMPTY) @JsonInclude(JsonInclude.Include.NON_DEFAULT)
        boolean unfinished,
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
      List<Patch> undo,
      @JsonSetter(nulls = Nulls.AS_EMPTY) @JsonInclude(JsonInclude.Include.NON_EMPTY)
          List<PowerCut> cuts) {
    static StoredRound of(Round round) {
      return new StoredRound(
          round.change(),
          round.steps().stream().map(Step::toString).toList(),
          round.throughMd(),
          round.demands().stream().sorted().toList(),
          round.undo(),
          round.cuts());
    }
  }

  FindingManifest {
    if (!needs.isEmpty()) {
      needs = Words.of(Words.choice(Needs.class, needs));
    }
  }

  /** The keys that hold verdicts follow from the evidence. */
  static FindingManifest of(Sighting sighting, Assessment assessment) {
    Finding finding = sighting.finding();
    Case input = sighting.input();
    Needs needs = assessment.best().map(Evidence::needs).orElseGet(sighting::rung);
    Optional<DiskJudge> judge = DiskJudge.ifPossible(input.first().image());
    return new FindingManifest(
        FORMAT,
        finding.kind(),
        finding.title(),
        finding.message(),
        finding.frames(),
        finding.report(),
        finding.location(),
        Words.of(needs),
        Cause.of(finding, input, needs),
        assessment.unprivileged(),
        assessment.millis(),
        "",
        sighting.origin().kernel(),
        sighting.origin().seed(),
        sighting.origin().parameters(),
        sighting.origin().trial(),
        sighting.origin().second(),
        assessment.reproduced(),
        assessment.attempts(),
        assessment.rungs(),
        assessment.privilege(),
        !assessment.finished(),
        judge.map(known -> Words.of(known.verdict())).orElse("unchecked"),
        judge.map(DiskJudge::problems).orElse(List.of()).stream().limit(MAX_PROBLEMS).toList(),
        input.rounds().stream().map(StoredRound::of).toList());
  }

  Assessment assessment() {
    return new Assessment(evidence, privilegeEvidence, !unfinished, assessmentMillis);
  }

  /** The same case on the same rung, with other evidence. */
  FindingManifest withRungs(List<Evidence> rungs, boolean finished) {
    Assessment other = new Assessment(rungs, privilegeEvidence, finished, assessmentMillis);
    return with("evidence", rungs)
        .with("reproduced", other.reproduced())
        .with("attempts", other.attempts())
        .with("unfinished", !finished);
  }

  /** The same, with another value for one key. */
  FindingManifest with(String key, Object value) {
    ObjectNode tree = Json.MAPPER.valueToTree(this);
    tree.set(key, Json.MAPPER.valueToTree(value));
    return Json.MAPPER.convertValue(tree, FindingManifest.class);
  }
}
