package dev.baddir.run;

import dev.baddir.disk.DiskModel;
import dev.baddir.disk.internal.Words;
import dev.baddir.workload.PowerCut;
import java.util.List;
import java.util.Map;

/** Recovers what earlier releases stored only in words. */
final class EarlierFormats {
  private EarlierFormats() {}

  /**
   * They told of power cuts in the parameters of a crash study, and of failed writes in the change.
   */
  static List<PowerCut> cutsOf(FindingManifest.StoredRound round, Map<String, String> parameters) {
    String model = parameters.get("model");
    if (model == null || round.change().equals(Round.SOUND)) {
      return List.of();
    }
    PowerCut.Metadata metadata =
        switch (parameters.getOrDefault("fs", "")) {
          case "ufs2-async" -> PowerCut.Metadata.ASYNCHRONOUS;
          case "ufs2" -> PowerCut.Metadata.SYNCHRONOUS;
          default -> PowerCut.Metadata.ORDERED;
        };
    return List.of(
        new PowerCut(
            Words.choice(DiskModel.Ordering.class, model),
            metadata,
            round.change().contains("; fault ")));
  }
}
