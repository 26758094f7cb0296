package dev.baddir.run;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.baddir.disk.Patch;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.internal.profile.PowerCut;
import dev.baddir.internal.support.Json;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** What {@code finding.json} holds. */
@JsonInclude(JsonInclude.Include.ALWAYS)
public record FindingManifest(
    int format,
    Finding.Kind kind,
    String title,
    String message,
    List<String> frames,
    @JsonSetter(nulls = Nulls.AS_EMPTY) String report,
    @JsonSetter(nulls = Nulls.AS_EMPTY) @JsonInclude(JsonInclude.Include.NON_EMPTY) String location,
    Finding.Basis basis,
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
  public static final int FORMAT = 1;

  /**
   * A round without its image.
   *
   * @param fileSystem empty if the image's magic number has to tell
   */
  public record StoredRound(
      String change,
      boolean sound,
      @JsonSetter(nulls = Nulls.AS_EMPTY) String fileSystem,
      List<String> workload,
      boolean throughMd,
      List<Demand> demands,
      List<Patch> undo,
      @JsonSetter(nulls = Nulls.AS_EMPTY) @JsonInclude(JsonInclude.Include.NON_EMPTY)
          List<PowerCut> cuts) {
    public static StoredRound of(Round round) {
      return new StoredRound(
          round.change(),
          round.origin().sound(),
          Words.of(round.fileSystem()),
          round.steps().stream().map(Step::toString).toList(),
          round.throughMd(),
          round.demands().stream().sorted().toList(),
          round.origin().undo(),
          round.origin().cuts());
    }

    Round on(Snapshot image) {
      if (undo.stream().anyMatch(patch -> patch.offset() > image.size() - patch.length())) {
        throw new IllegalArgumentException("it describes bytes outside its image");
      }
      return new Round(
          image,
          fileSystem.isEmpty()
              ? FileSystemType.of(image)
              : Words.choice(FileSystemType.class, fileSystem),
          new Round.Origin(change, sound, undo, cuts),
          Workload.of(image.fork(), workload.toArray(String[]::new)).steps(),
          throughMd,
          Set.copyOf(demands));
    }
  }

  public FindingManifest {
    if (!needs.isEmpty()) {
      needs = Words.of(Words.choice(Needs.class, needs));
    }
  }

  /** The same, with another value for one key. */
  public FindingManifest with(String key, Object value) {
    ObjectNode tree = Json.MAPPER.valueToTree(this);
    tree.set(key, Json.MAPPER.valueToTree(value));
    return Json.MAPPER.convertValue(tree, FindingManifest.class);
  }

  /**
   * What came of trying a finding's case on one rung, each time on a fresh guest. The kernel is the
   * finding's.
   *
   * @param reproduced in how many of the attempts the finding came back
   * @param fatal how many ended in a panic or a hang, whether or not that was the finding
   * @param workloads the steps of each round of the case
   * @param tries what each attempt showed: its gravest finding, or else how it ended
   */
  public record Evidence(
      Needs needs,
      int reproduced,
      int attempts,
      int fatal,
      List<List<String>> workloads,
      List<String> tries) {
    /** The share of the attempts in which it came back. */
    public double rate() {
      return attempts == 0 ? 0 : (double) reproduced / attempts;
    }

    /** With further tries of the same case. */
    public Evidence and(Evidence more) {
      return new Evidence(
          needs,
          reproduced + more.reproduced,
          attempts + more.attempts,
          fatal + more.fatal,
          workloads,
          Stream.concat(tries.stream(), more.tries.stream()).toList());
    }

    /** Such as {@code untrusted 3/3}. */
    @Override
    public String toString() {
      return Words.of(needs) + " " + reproduced + "/" + attempts;
    }
  }
}
