package dev.baddir.internal.search;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;

/**
 * Draws the changes of one input. Those that harm a file are kept to a few files, so that each
 * meets several steps.
 */
final class DamagePicker {
  private static final int MAX_FILES = 5;

  /** On a base with very many files, the few may not come up again. */
  private static final int MAX_DRAWS_FOR_A_FILE = 60;

  private final PreparedBase base;
  private final SplittableRandom random;
  private final Scheduler scheduler;
  private final Set<String> files = new HashSet<>();

  DamagePicker(PreparedBase base, SplittableRandom random, Scheduler scheduler) {
    this.base = base;
    this.random = random;
    this.scheduler = scheduler;
  }

  List<ChangeDraft> pick(int count) {
    List<ChangeDraft> picked = new ArrayList<>();
    while (picked.size() < count) {
      ChangeDraft change = next();
      if (scheduler.wantsChange(change.family(), change.value())) {
        picked.add(change);
        if (change.harmsAFile() && files.size() < MAX_FILES) {
          files.add(change.path());
        }
      }
    }
    return picked;
  }

  private ChangeDraft next() {
    ChangeDraft change = base.change(random);
    for (int i = 0; i < MAX_DRAWS_FOR_A_FILE && harmsOneFileTooMany(change); i++) {
      ChangeDraft other = base.change(random);
      change = other.harmsAFile() ? other : change;
    }
    return change;
  }

  private boolean harmsOneFileTooMany(ChangeDraft change) {
    return change.harmsAFile() && files.size() == MAX_FILES && !files.contains(change.path());
  }
}
