package dev.baddir.run;

import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.reproducer.GuestHistory;
import dev.baddir.internal.reproducer.Ladder;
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
  Sighting(
      Finding finding,
      String console,
      Case input,
      List<GuestHistory.Entry> earlier,
      Origin origin) {
    this(finding, console, input, earlier, origin, "");
  }

  /** On a guest that had run nothing before. */
  Sighting(Finding finding, String console, Case input, Origin origin) {
    this(finding, console, input, List.of(), origin);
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
    return new Sighting(finding, console, other, earlier, origin);
  }

  /** Under the title that is stored, which may be an earlier release's. */
  Sighting titled(String title) {
    Finding same =
        new Finding(
            finding.kind(),
            title,
            finding.message(),
            finding.frames(),
            finding.report(),
            finding.location());
    return new Sighting(same, console, input, earlier, origin, trace);
  }

  Ladder ladder() {
    return new Ladder(finding.kind(), GuestOs.of(origin.kernel.system()));
  }

  /** The rung that its case stands on as it is. */
  Needs rung() {
    return ladder().rungOf(input);
  }
}
