package dev.baddir.regress;

import dev.baddir.disk.internal.Words;
import dev.baddir.internal.findings.FindingWriter;
import dev.baddir.internal.verdict.Attempts;
import dev.baddir.internal.verdict.Verdict;
import dev.baddir.regress.Comparison.Entry;
import dev.baddir.regress.Comparison.Status;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Triage;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;

/** Gives each finding its entry: the saved ones, what their cases now give, and a hunt's. */
record ComparisonBuilder(
    TestedSystem subject,
    Optional<TestedSystem> baseline,
    EarlierResults past,
    RunOptions options,
    Map<List<Object>, Entry> entries) {
  void addSaved(SavedFinding saved) {
    subject.checkSystemOf(saved);
    Verdict verdict = judge(saved);
    // Another finding's case may have shown it already.
    if (!reproduces(saved)) {
      add(saved, verdict, () -> baseline.isEmpty() ? !past.wasGone(saved) : isInBaseline(saved));
    }
    Optional<Finding> other = verdict.other().flatMap(Attempts.Attempt::seen);
    // A case that was already mended, or that did less harm, has found something new.
    if (other.isPresent()
        && !past.knows(other.get())
        && ((!verdict.shows() && past.wasGone(saved))
            || (bringsDown(other.get().kind()) && !wasFatal(saved)))) {
      subject
          .followUp(verdict.other().orElseThrow())
          .filter(next -> !reproduces(next))
          .ifPresent(next -> add(next, judge(next), () -> isInBaseline(next)));
    }
  }

  /** A hunt may reach by another image what the saved one no longer does. */
  void addHunted(SavedFinding found) {
    Optional<SavedFinding> old = past.savedAs(found.finding());
    if (found.reproduced() > 0 && !reproduces(old.orElse(found))) {
      boolean wasThere =
          old.filter(saved -> !past.wasGone(saved)).isPresent()
              || entries.values().stream().anyMatch(entry -> entry.now().equals(found.title()));
      add(found, judge(found), () -> wasThere || isInBaseline(found));
    }
  }

  private boolean reproduces(SavedFinding finding) {
    Entry entry = entries.get(EarlierResults.keyOf(finding));
    return entry != null && entry.reproduced() > 0;
  }

  private static boolean bringsDown(Finding.Kind kind) {
    return kind == Finding.Kind.PANIC || kind == Finding.Kind.HANG;
  }

  /** A warning is often saved from a case that went on to a panic. */
  private static boolean wasFatal(SavedFinding saved) {
    return bringsDown(saved.kind())
        || saved.evidence().stream()
            .anyMatch(rung -> rung.needs() == saved.needs() && rung.fatal() > 0)
        || Triage.ofConsole(saved.console()).stream().anyMatch(seen -> bringsDown(seen.kind()));
  }

  private Verdict judge(SavedFinding saved) {
    return subject.judge(saved, saved::load, () -> baseline);
  }

  private boolean isInBaseline(SavedFinding saved) {
    return baseline.isPresent()
        && baseline.get().judge(saved, saved::load, Optional::empty).shows();
  }

  private void add(SavedFinding saved, Verdict verdict, BooleanSupplier wasThere) {
    Finding finding = saved.finding();
    Optional<Finding> other =
        verdict.shows() ? Optional.empty() : verdict.other().flatMap(Attempts.Attempt::seen);
    String reason = verdict.reason();
    Status status =
        switch (verdict.answer()) {
          case SHOWS -> verdict.own().isIntermittent() ? Status.FLAKY : Status.STILL_THERE;
          case GONE -> Status.FIXED;
          case REFUSED -> Status.REFUSED;
          case UNREPAIRED, UNKNOWN -> Status.INCONCLUSIVE;
        };
    if (other.isPresent()) {
      status = Status.CHANGED;
      reason = other.get().kind() == saved.kind() ? "" : "now a " + Words.of(other.get().kind());
    } else if (verdict.shows() && !options.known().covers(finding) && !wasThere.getAsBoolean()) {
      status = Status.NEW;
    }
    options.vm().store().progress().say(Words.of(status) + ": " + saved);
    entries.put(
        EarlierResults.keyOf(saved),
        new Entry(
            status,
            finding.kind(),
            finding.title(),
            finding.message(),
            finding.frames(),
            other.map(Finding::title).orElse(""),
            verdict.own().reproduced(),
            verdict.own().count(),
            FindingWriter.copy(saved, options.out().resolve(Run.FINDINGS)).toString(),
            reason,
            Words.of(saved.needs()),
            saved.cause()));
  }
}
