package dev.baddir.regress;

import dev.baddir.disk.internal.Words;
import dev.baddir.internal.findings.Campaign;
import dev.baddir.internal.search.Neighbours;
import dev.baddir.internal.verdict.Attempts;
import dev.baddir.internal.verdict.Verdict;
import dev.baddir.regress.Proof.Answer;
import dev.baddir.run.SavedFinding;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.LongFunction;
import java.util.function.Supplier;

/**
 * Answers for one finding on a patched system. Only "still there" needs no control.
 *
 * @param duration how long to hunt among the finding's neighbours
 */
record PatchVerifier(
    TestedSystem patched,
    Baselines baselines,
    List<Path> corpora,
    Duration duration,
    SavedFinding saved) {
  Proof.Entry answer() {
    Supplier<Optional<TestedSystem>> control = () -> baselines.of(saved);
    Verdict verdict = patched.judge(saved, saved::loadOnItsRung, control);
    boolean byItsCase = Regression.canReplay(saved);
    if (byItsCase
        && verdict.shows()
        && !saved.load().first().origin().cuts().isEmpty()
        && control.get().filter(this::hasAnotherKernel).isPresent()) {
      // The unpatched kernel wrote that image, and the patch may be to the order of its writes.
      verdict = patched.judgeByItsStudy(saved, control);
      byItsCase = false;
    }
    if (verdict.shows()) {
      return entry(
          Answer.STILL_THERE,
          byItsCase ? "its own case gives it" : "the same crash study gives it",
          saved.title(),
          saved,
          0);
    }
    if (verdict.own().count() == 0) {
      return inconclusive(verdict.reason());
    }
    if (!verdict.control().wasSeen()) {
      String reason =
          control.get().isEmpty()
              ? baselines.whyNone()
              : "it does not show on the unpatched system either, in "
                  + verdict.control().count()
                  + " tries";
      return byItsCase
          ? amongNeighbours(false, tried -> entry(Answer.INCONCLUSIVE, reason, "", saved, tried))
          : inconclusive(reason);
    }
    if (verdict.moved().isPresent()) {
      Attempts.Attempt moved = verdict.moved().get();
      return entry(
          Answer.MOVED,
          "its own case gives another finding",
          moved.seen().orElseThrow().title(),
          patched.followUp(moved).orElse(saved),
          0);
    }
    if (verdict.answer() == Verdict.Answer.UNKNOWN) {
      return inconclusive(verdict.reason());
    }
    String silence =
        "it shows %s times of %s without the patch, and with it %s"
            .formatted(
                verdict.control().reproduced(),
                verdict.control().count(),
                byItsCase
                    ? silenceOf(verdict)
                    : "in none of " + verdict.own().count() + " crash studies");
    if (!byItsCase) {
      return entry(Answer.FIXED, silence, "", saved, 0);
    }
    return amongNeighbours(
        true,
        tried ->
            patched.campaign.isOver()
                ? inconclusive("the proof was stopped")
                : tried == 0
                    ? inconclusive(silence + ", but no neighbour was tried")
                    : entry(
                        Answer.FIXED,
                        silence + "; no fault is among " + Words.count(tried, "neighbour"),
                        "",
                        saved,
                        tried));
  }

  private boolean hasAnotherKernel(TestedSystem control) {
    return control.kernel().fsck().equals(patched.kernel().fsck())
        || !control.kernel().source().equals(patched.kernel().source());
  }

  /** To refuse damage, or to warn of it, is what a mended kernel should do. */
  private static String silenceOf(Verdict verdict) {
    return verdict
        .other()
        .flatMap(Attempts.Attempt::seen)
        .map(other -> "its case gives only '" + other.title() + "'")
        .orElse(verdict.reason().isEmpty() ? "its case passes" : verdict.reason());
  }

  /**
   * Ends at the first objection.
   *
   * @param othersToo whether another finding than the saved one can be an objection
   * @param otherwise gives the answer from the number of neighbours that were tried
   */
  private Proof.Entry amongNeighbours(boolean othersToo, LongFunction<Proof.Entry> otherwise) {
    Campaign campaign = patched.campaign;
    long before = campaign.trials();
    Optional<Neighbours.Objection> objection =
        Neighbours.search(campaign, saved, corpora, duration, othersToo);
    long tried = campaign.trials() - before;
    return objection
        .map(
            found ->
                entry(
                    found.isSameFault() ? Answer.STILL_THERE : Answer.MOVED,
                    found.reason(),
                    found.now().title(),
                    found.now(),
                    tried))
        .orElseGet(() -> otherwise.apply(tried));
  }

  Proof.Entry inconclusive(String reason) {
    return entry(Answer.INCONCLUSIVE, reason, "", saved, 0);
  }

  private Proof.Entry entry(
      Answer answer, String reason, String now, SavedFinding shown, long tried) {
    return new Proof.Entry(
        answer, saved.title(), saved.cause(), reason, now, shown.folder().toString(), tried);
  }
}
