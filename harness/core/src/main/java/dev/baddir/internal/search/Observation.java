package dev.baddir.internal.search;

import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** What a trial showed, before it is recorded. */
public final class Observation {
  public final Outcome outcome;
  public final List<Finding> findings;

  /** What to keep with the trial. */
  public final Map<String, String> facts = new HashMap<>();

  /** The code that it ran, where that can be seen. */
  final Optional<long[]> blocks;

  /** What it brought. A first sighting of a title is worth 1. */
  double gain;

  Observation(Outcome outcome, List<Finding> findings, Optional<long[]> blocks) {
    this.outcome = outcome;
    this.findings = new ArrayList<>(findings);
    this.blocks = blocks;
  }
}
