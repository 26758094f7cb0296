package dev.baddir.bench;

import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.Vm;
import java.util.HashMap;
import java.util.Map;

/**
 * The distinct places at which a hunt's confirmed findings lie. Without line tables, a title stands
 * for its place.
 *
 * @param seconds when each was first seen
 */
record Locations(Map<String, Double> seconds) {
  /**
   * A hunt that is stopped leaves its hangs unconfirmed, so each gets one try at the full limit.
   */
  static Locations of(Run run, Vm vm) {
    Map<String, Double> seconds = new HashMap<>();
    for (SavedFinding found : run.findings()) {
      if (found.reproduced() > 0 || found.load().reproduce(vm).shows(found.title())) {
        String location = found.finding().location();
        seconds.merge(location.isEmpty() ? found.title() : location, found.second(), Math::min);
      }
    }
    return new Locations(seconds);
  }

  long by(double second) {
    return seconds.values().stream().filter(seen -> seen <= second).count();
  }
}
