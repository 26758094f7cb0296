package dev.baddir.regress;

import dev.baddir.disk.internal.Words;
import dev.baddir.regress.Comparison.Entry;
import dev.baddir.regress.Comparison.Status;
import dev.baddir.run.KnownFindings;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;

/** Gives each finding its entry: the saved ones, what their cases now give, and a hunt's. */
record Sorter(
    Replayer subject,
    Optional<Replayer> baseline,
    Past past,
    KnownFindings known,
    RunOptions options) {
  List<Entry> sort(List<SavedFinding> hunted) {
    Map<String, Entry> entries = new LinkedHashMap<>();
    for (SavedFinding saved : past.findings()) {
      Replayer.checkSystem(
          saved, subject.kernel().system(), "the guest is " + subject.kernel().guest());
      Verdict verdict = subject.judge(saved);
      entries.put(
          saved.title(),
          entry(
              saved,
              verdict,
              () -> baseline.isEmpty() ? !past.wasGone(saved.title()) : isInBaseline(saved)));
      // A case that was already mended, and now fails in a way of its own, has found something new.
      verdict.now().filter(now -> past.wasGone(saved.title()) && !past.knows(now)).stream()
          .flatMap(now -> subject.follow(saved, now).stream())
          .filter(next -> !past.knows(next.finding()))
          .forEach(
              next ->
                  entries.computeIfAbsent(
                      next.title(),
                      any -> entry(next, subject.judge(next), () -> isInBaseline(next))));
    }
    Set<String> successors = entries.values().stream().map(Entry::now).collect(Collectors.toSet());
    for (SavedFinding found : hunted) {
      Optional<String> oldTitle = past.savedAs(found.finding()).map(SavedFinding::title);
      Entry replayed = entries.get(oldTitle.orElse(found.title()));
      // A hunt may reach by another image what the saved one no longer does.
      if (found.reproduced() > 0 && (replayed == null || replayed.reproduced() == 0)) {
        boolean old =
            oldTitle.filter(title -> !past.wasGone(title)).isPresent()
                || successors.contains(found.title());
        entries.put(
            found.title(), entry(found, subject.judge(found), () -> old || isInBaseline(found)));
      }
    }
    return List.copyOf(entries.values());
  }

  private boolean isInBaseline(SavedFinding saved) {
    return baseline.filter(other -> other.judge(saved).reproduced() > 0).isPresent();
  }

  private Entry entry(SavedFinding saved, Verdict verdict, BooleanSupplier wasThere) {
    Finding finding = saved.finding();
    boolean present = verdict.status() == Status.STILL_THERE || verdict.status() == Status.FLAKY;
    Status status =
        present && !known.covers(finding) && !wasThere.getAsBoolean()
            ? Status.NEW
            : verdict.status();
    String reason = verdict.reason();
    if (status == Status.FIXED && !saved.counts()) {
      status = Status.INCONCLUSIVE;
      reason = "it never came back on the kernel that showed it either";
    }
    options.vm().store().progress().say(Words.of(status) + ": " + saved);
    return new Entry(
        status,
        finding.kind(),
        finding.title(),
        finding.message(),
        finding.frames(),
        verdict.now().map(Finding::title).orElse(""),
        verdict.reproduced(),
        verdict.attempts(),
        saved.copyTo(options.out().resolve("findings")).toString(),
        reason,
        Words.of(saved.needs()),
        saved.cause());
  }
}
