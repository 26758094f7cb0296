package dev.baddir.run;

import dev.baddir.internal.reproducer.Attempts;
import dev.baddir.internal.reproducer.Damage;
import dev.baddir.internal.reproducer.GuestHistory;
import dev.baddir.internal.reproducer.PrivilegeCheck;
import dev.baddir.internal.reproducer.Procedure;
import dev.baddir.internal.reproducer.Ranking;
import dev.baddir.internal.reproducer.Reproducer;
import dev.baddir.internal.reproducer.Screening;
import dev.baddir.internal.reproducer.Shrinker;
import dev.baddir.internal.reproducer.TimeLimit;
import dev.baddir.internal.reproducer.TraceBack;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Takes one sighting to the smallest case on the highest rung that shows it, one try at a time. */
final class FollowUp {
  /** The questions, in the order in which they are asked. */
  enum Stage {
    /** Does it come back? */
    SCREEN,
    /** If not, does it with what the guest had run before? */
    TRACE_BACK,
    SHRINK,
    /** On which rung, and how often? */
    RANK,
    PRIVILEGE,
    DONE
  }

  private final Finding finding;
  private final Duration shrinking;
  private final Screening screening;
  private final Needs firstRung;
  private Sighting sighting;
  private Stage stage = Stage.SCREEN;
  private Procedure procedure;
  private Attempts whole;
  private Case smallest;
  private @Nullable Ranking ranking;
  private List<Evidence> privilege = List.of();
  private boolean onlySlow;
  private boolean cutShort;
  private long assessingNanos;

  /**
   * @param shrinking how long to shrink its case
   * @param doubted whether a hang with this title has proved to be a slow step before
   */
  FollowUp(Sighting sighting, Duration shrinking, boolean doubted) {
    this.sighting = sighting;
    this.finding = sighting.finding();
    this.shrinking = shrinking;
    this.firstRung = sighting.rung();
    this.screening = new Screening(finding, sighting.input(), doubted);
    this.procedure = screening;
    this.whole = screening.attempts();
    this.smallest = sighting.input();
  }

  Stage stage() {
    return stage;
  }

  Sighting.Origin origin() {
    return sighting.origin();
  }

  /** The rung that it was seen on. */
  Needs firstRung() {
    return firstRung;
  }

  void advance(Reproducer reproducer) {
    long started = System.nanoTime();
    if (!procedure.isDone()) {
      procedure.advance(reproducer);
    }
    if (stage == Stage.RANK || stage == Stage.PRIVILEGE) {
      assessingNanos += System.nanoTime() - started;
    }
    while (stage != Stage.DONE && procedure.isDone()) {
      nextStage(reproducer.vm());
    }
  }

  /** From now on it only confirms the case that it has. The rest is left for a resumed run. */
  void cutShort() {
    cutShort = true;
    if (procedure instanceof Shrinker shrinker) {
      rank(shrinker.smallest());
    }
  }

  private void nextStage(Vm vm) {
    if (procedure instanceof Screening) {
      whole = screening.attempts();
      onlySlow = !whole.wasSeen() && whole.wasOnlySlow(finding.kind(), vm);
      if (whole.wasSeen()) {
        shrink();
      } else {
        boolean traces = !cutShort && !TimeLimit.isJudgedByTheClock(finding.kind());
        List<GuestHistory.Entry> earlier = traces ? sighting.earlier() : List.of();
        begin(
            Stage.TRACE_BACK,
            new TraceBack(finding, sighting.input(), earlier, SavedFinding.MAX_ROUNDS));
      }
    } else if (procedure instanceof TraceBack traced) {
      Optional<Attempts> explained =
          traced.result().filter(found -> found.input().rounds().size() <= SavedFinding.MAX_ROUNDS);
      if (explained.isEmpty()) {
        stage = Stage.DONE;
        return;
      }
      whole = explained.get();
      Sighting.Origin first = origin().inTrial(traced.firstTrial());
      sighting = new Sighting(finding, sighting.console(), whole.input(), first);
      shrink();
    } else if (procedure instanceof Shrinker shrinker) {
      rank(shrinker.smallest());
    } else if (procedure instanceof Ranking ranked) {
      onlySlow = ranked.best().attempts().wasOnlySlow(finding.kind(), vm);
      begin(
          cutShort ? Stage.DONE : Stage.PRIVILEGE,
          new PrivilegeCheck(finding, ranked.best(), screening.limit()));
    } else {
      privilege = ((PrivilegeCheck) procedure).evidence();
      stage = Stage.DONE;
    }
  }

  private void begin(Stage next, Procedure work) {
    stage = next;
    procedure = work;
  }

  private void shrink() {
    if (cutShort) {
      rank(whole.input());
    } else {
      begin(Stage.SHRINK, new Shrinker(finding, whole, screening.limit(), shrinking));
    }
  }

  private void rank(Case small) {
    smallest = small;
    ranking = new Ranking(finding, sighting.ladder(), small, whole, screening.limit(), !cutShort);
    begin(Stage.RANK, ranking);
  }

  /** Whether a supposed hang was shown to be a slow step. */
  boolean wasOnlySlow() {
    return onlySlow;
  }

  /** The evidence so far. */
  Assessment assessment() {
    List<Evidence> rungs =
        ranking == null ? List.of(whole.on(sighting.rung())) : ranking.evidence();
    return new Assessment(
        rungs,
        privilege,
        stage == Stage.DONE && !cutShort,
        TimeUnit.NANOSECONDS.toMillis(assessingNanos));
  }

  /** The case that the evidence is of, with what it printed. */
  Sighting result() {
    if (ranking == null) {
      return sighting;
    }
    Ranking.Candidate best = ranking.best();
    // With fsck in front, the case would show another title than the one that is stored.
    boolean addedFsck =
        best.needs() == Needs.FSCK_ACCEPTED
            && sighting.ladder().rungOf(smallest).compareTo(Needs.FSCK_ACCEPTED) > 0;
    Case input = addedFsck ? smallest : best.attempts().input();
    if (!input.equals(sighting.input())) {
      input = Damage.described(input);
    }
    Optional<Attempts.Attempt> again = ranking.sighting();
    // An image cannot tell what a study says of an unsafe state, such as the writes to blame.
    if (again.isEmpty() || finding.kind() == Finding.Kind.UNSAFE_STATE) {
      return sighting.with(input);
    }
    Finding seen = again.get().seen().orElseThrow();
    Outcome outcome = again.get().outcome();
    return new Sighting(
            seen,
            outcome.console(),
            input,
            List.of(),
            origin(),
            TraceText.of(best.attempts().input(), outcome))
        .titled(finding.title());
  }
}
