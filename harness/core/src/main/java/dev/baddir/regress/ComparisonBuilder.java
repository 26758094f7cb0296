package dev.baddir.regress;

import dev.baddir.HarnessException;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.reproducer.Attempts;
import dev.baddir.regress.Comparison.Entry;
import dev.baddir.regress.Comparison.Status;
import dev.baddir.run.Case;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Triage;
import dev.baddir.vm.VmLostException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;

/** Gives each finding its entry: the saved ones, what their cases now give, and a hunt's. */
final class ComparisonBuilder {
  private static final String STOPPED = "the comparison was stopped";

  private final TestedSystem subject;
  private final Optional<TestedSystem> baseline;
  private final EarlierResults past;
  private final RunOptions options;
  private final Map<List<Object>, Entry> entries = new LinkedHashMap<>();

  ComparisonBuilder(
      TestedSystem subject,
      Optional<TestedSystem> baseline,
      EarlierResults past,
      RunOptions options) {
    this.subject = subject;
    this.baseline = baseline;
    this.past = past;
    this.options = options;
  }

  List<Entry> entries() {
    return List.copyOf(entries.values());
  }

  void addSaved(SavedFinding saved) {
    TestedSystem.checkSystem(saved, subject.kernel().system());
    Verdict verdict = judge(subject, saved);
    // Another finding's case may have shown it already.
    if (!reproduces(saved)) {
      add(saved, verdict, () -> baseline.isEmpty() ? !past.wasGone(saved) : isInBaseline(saved));
    }
    Optional<Finding> other = verdict.other();
    // A case that was already mended, or that did less harm, has found something new.
    if (other.isPresent()
        && !past.knows(other.get())
        && ((verdict.reproduced() == 0 && past.wasGone(saved))
            || (bringsDown(other.get().kind()) && !wasFatal(saved)))) {
      subject
          .followUp(verdict.now().orElseThrow(), saved.load())
          .filter(next -> !reproduces(next))
          .ifPresent(next -> add(next, judge(subject, next), () -> isInBaseline(next)));
    }
  }

  /** A hunt may reach by another image what the saved one no longer does. */
  void addHunted(SavedFinding found) {
    Optional<SavedFinding> old = past.savedAs(found.finding());

    if (found.reproduced() > 0 && !reproduces(old.orElse(found))) {
      boolean wasThere =
          old.filter(saved -> !past.wasGone(saved)).isPresent()
              || entries.values().stream().anyMatch(entry -> entry.now().equals(found.title()));
      add(found, judge(subject, found), () -> wasThere || isInBaseline(found));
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

  private boolean isInBaseline(SavedFinding saved) {
    return baseline.isPresent() && judge(baseline.get(), saved).reproduced() > 0;
  }

  private static Verdict judge(TestedSystem system, SavedFinding saved) {
    Optional<String> obstacle =
        system.campaign.isOver() ? Optional.of(STOPPED) : system.obstacleTo(saved);
    if (obstacle.isPresent()) {
      return Verdict.inconclusive(obstacle.get(), 0);
    }
    Case input = saved.load();
    try {
      if (!Regression.canReplay(saved)) {
        return Verdict.of(system.cutAgain(saved, 0));
      }
      Attempts attempts = system.replay(saved, input);
      return !attempts.wasSeen() && attempts.count() < TestedSystem.triesFor(saved)
          ? Verdict.inconclusive(STOPPED, attempts.count())
          : Verdict.of(saved, attempts);
    } catch (VmLostException e) {
      return Verdict.inconclusive("the guest failed: " + e.getMessage(), 0);
    } catch (HarnessException | ImageException | IllegalArgumentException e) {
      String reason = String.valueOf(e.getMessage()).lines().findFirst().orElse("");
      return Verdict.inconclusive("it could not be run: " + reason, 0);
    }
  }

  /** Why a finding's silence is no sign of a fix, if that is so. */
  private Optional<String> doubt(SavedFinding saved) {
    if (!saved.counts()) {
      return Optional.of("it never came back on the kernel that showed it either");
    }
    // A search sees a finding on a used guest, so its case alone may never have shown it. A caller
    // that saves one vouches for its case, but only where there is no baseline to try it on.
    boolean vouchedFor = saved.trial() == 0 && baseline.isEmpty();
    if (saved.attempts() == 0 && !vouchedFor && !isInBaseline(saved)) {
      return Optional.of("it does not show, but it was never confirmed");
    }
    if (subject.isConfiguredLike(saved.kernel())
        || (baseline.filter(other -> subject.isConfiguredLike(other.kernel())).isPresent()
            && isInBaseline(saved))) {
      return Optional.empty();
    }
    return Optional.of(
        "it does not show, but it was seen on "
            + TestedSystem.configurationOf(saved.kernel())
            + ", and this is "
            + TestedSystem.configurationOf(subject.kernel()));
  }

  private void add(SavedFinding saved, Verdict verdict, BooleanSupplier wasThere) {
    Finding finding = saved.finding();
    Status status = verdict.status();
    Optional<String> doubt = status == Status.FIXED ? doubt(saved) : Optional.empty();
    if (doubt.isPresent()) {
      status = Status.INCONCLUSIVE;
    } else if (verdict.reproduced() > 0
        && !options.known().covers(finding)
        && !wasThere.getAsBoolean()) {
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
            verdict.reproduced() > 0 ? "" : verdict.other().map(Finding::title).orElse(""),
            verdict.reproduced(),
            verdict.attempts(),
            saved.copyTo(options.out().resolve("findings")).toString(),
            doubt.orElse(verdict.reason()),
            Words.of(saved.needs()),
            saved.cause()));
  }
}
