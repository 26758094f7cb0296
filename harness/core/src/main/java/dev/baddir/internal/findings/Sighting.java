package dev.baddir.internal.findings;

import dev.baddir.run.Case;
import dev.baddir.run.Needs;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import java.util.List;
import java.util.Map;

/**
 * A finding, the case that showed it, and where and when that was.
 *
 * @param earlier what the guest had run before the case, since it was last reset
 * @param trace see {@link TraceText}; empty until the case has been replayed
 */
record Sighting(
    Finding finding,
    String console,
    Case input,
    List<GuestHistory.Entry> earlier,
    Origin origin,
    String trace) {

  /** On a guest that had run nothing before. */
  Sighting(Finding finding, String console, Case input, Origin origin) {
    this(finding, console, input, List.of(), origin, "");
  }

  /** The run and the trial that it was seen in. The parameters are those of {@link Run}. */
  record Origin(
      Kernel kernel, long seed, Map<String, String> parameters, long trial, double second) {
    /** Outside any run. */
    static Origin of(Kernel kernel) {
      return new Origin(kernel, 0, Map.of(), 0, 0);
    }

    Origin inTrial(long other) {
      return new Origin(kernel, seed, parameters, other, second);
    }
  }

  Sighting with(Case other) {
    return new Sighting(finding, console, other, earlier, origin, "");
  }

  /** Under the title that is stored, which may be a former one. */
  Sighting titled(String title) {
    return new Sighting(finding.titled(title), console, input, earlier, origin, trace);
  }

  static Sighting of(SavedFinding saved) {
    return new Sighting(
        saved.finding(),
        saved.console(),
        saved.load(),
        new Origin(
            saved.kernel(), saved.seed(), saved.parameters(), saved.trial(), saved.second()));
  }

  /** The rung that its case stands on as it is. */
  Needs rung() {
    return input.needs(finding.kind(), origin.kernel.system());
  }
}
