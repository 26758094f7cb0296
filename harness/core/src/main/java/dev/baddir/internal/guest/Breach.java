package dev.baddir.internal.guest;

import dev.baddir.disk.DiskModel;
import dev.baddir.internal.profile.PowerCut;
import dev.baddir.triage.Finding;
import java.util.List;

/**
 * What went wrong after power cuts or failed requests, as far as it bears on a system's promises.
 *
 * @param failsRequests whether the finding's own steps have the disk fail
 */
public record Breach(
    Finding.Kind kind, Finding.Basis basis, List<PowerCut> cuts, boolean failsRequests) {
  /**
   * What a system's makers say of a breach.
   *
   * @param words the promise with its source, or why there is none
   */
  public record Promise(boolean isMade, String words) {
    static Promise made(String words) {
      return new Promise(true, words);
    }

    static Promise none(String reason) {
      return new Promise(false, "none: " + reason);
    }
  }

  boolean followsFailedRequests() {
    return failsRequests || cuts.stream().anyMatch(PowerCut::afterFailedWrites);
  }

  boolean followsCutOf(PowerCut.Metadata metadata) {
    return cuts.stream().anyMatch(cut -> cut.metadata() == metadata);
  }

  boolean followsLossOfCache() {
    return cuts.stream().anyMatch(cut -> cut.disk() == DiskModel.Ordering.VOLATILE);
  }

  boolean ofARename() {
    return basis == Finding.Basis.RENAME;
  }
}
