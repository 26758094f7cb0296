package dev.baddir.internal.findings;

import dev.baddir.run.FindingManifest;
import dev.baddir.run.FindingManifest.Evidence;
import dev.baddir.run.Needs;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BinaryOperator;
import java.util.stream.Stream;

/**
 * The evidence for a finding, and the verdicts that follow from it.
 *
 * @param rungs one entry for each rung that was tried, the highest first
 * @param privilege the steps as the user nobody, and then the control that leaves them out
 * @param finished whether nothing is left to try
 * @param millis what it took to climb the ladder and to try another user
 */
record Assessment(List<Evidence> rungs, List<Evidence> privilege, boolean finished, long millis) {
  static final Assessment UNTRIED = new Assessment(List.of(), List.of(), false, 0);

  static Assessment of(FindingManifest stored) {
    return new Assessment(
        stored.evidence(),
        stored.privilegeEvidence(),
        !stored.unfinished(),
        stored.assessmentMillis());
  }

  /** That of the highest rung on which it came back, however seldom. */
  Optional<Evidence> best() {
    return rungs.stream().filter(rung -> rung.reproduced() > 0).findFirst();
  }

  int reproduced() {
    return best().map(Evidence::reproduced).orElse(0);
  }

  int attempts() {
    return best()
        .map(Evidence::attempts)
        .orElse(rungs.stream().mapToInt(Evidence::attempts).max().orElse(0));
  }

  boolean unprivileged() {
    return privilege.size() == 2
        && privilege.get(0).reproduced() > 0
        && privilege.get(1).reproduced() == 0;
  }

  /** This, with what another case of the same finding showed on the other rungs. */
  Assessment adding(List<Evidence> others) {
    Map<Needs, Evidence> all = new EnumMap<>(Needs.class);
    Stream.concat(rungs.stream(), others.stream())
        .forEach(
            rung ->
                all.merge(
                    rung.needs(),
                    rung,
                    BinaryOperator.maxBy(Comparator.comparingDouble(Evidence::rate))));
    best().ifPresent(own -> all.put(own.needs(), own));
    return new Assessment(List.copyOf(all.values()), privilege, finished, millis);
  }
}
