package dev.baddir.run;

import dev.baddir.disk.FaultFile;
import dev.baddir.disk.Io;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.internal.oracle.ChangedField;
import dev.baddir.internal.oracle.DiskJudge;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Triage;
import dev.baddir.workload.Operation;
import java.util.List;
import java.util.Optional;

/** A short text that is equal for the findings which one fix is likely to end. */
final class Cause {
  private static final int MAX_FIELDS = 2;

  private Cause() {}

  /**
   * Where a finding needs damage, that alone decides, however and wherever the kernel fails on it.
   */
  static String of(Finding finding, Case input, Needs needs) {
    Optional<String> damage =
        input.rounds().stream().flatMap(round -> damageIn(round).stream()).findFirst();
    String place = placeOf(finding);
    if (damage.isEmpty()) {
      List<String> locks = Triage.reversedLocks(finding);
      if (!locks.isEmpty()) {
        return "the order of the locks " + String.join(" and ", locks);
      }
      return finding.frames().isEmpty() ? place : place + circumstance(input.first(), needs);
    }
    if (finding.kind().isOfTheChecker() && finding.kind() != Finding.Kind.CHECKER_MISS) {
      return finding.frames().isEmpty()
          ? "fsck mishandles " + damage.get()
          : damage.get() + " in fsck's " + place;
    }
    return damage.get() + " is trusted";
  }

  /** Empty if there is none, or so much that it has no name. */
  private static Optional<String> damageIn(Round round) {
    if (!round.hasKnownDamage()) {
      return Optional.empty();
    }
    List<String> fields =
        ChangedField.between(round.base(), round.image()).stream()
            .map(ChangedField::toString)
            .toList();
    if (fields.size() > MAX_FIELDS) {
      return MaybeUfs.ask(round.image(), Ufs::check)
          .flatMap(DiskJudge::gravest)
          .map(rule -> "damage that breaks " + rule.id());
    }
    if (fields.isEmpty() && round.origin().undo().size() <= MAX_FIELDS) {
      fields = round.origin().undo().stream().map(patch -> "byte " + patch.offset()).toList();
    }
    return fields.isEmpty() ? Optional.empty() : Optional.of(String.join(" with ", fields));
  }

  private static String placeOf(Finding finding) {
    return finding.kind() == Finding.Kind.HANG
        ? finding.unqualifiedTitle()
        : Triage.culprit(finding).orElse(finding.unqualifiedTitle());
  }

  private static String circumstance(Round round, Needs needs) {
    return round.steps().stream()
        .filter(step -> step.operation() == Operation.FAULT)
        .findFirst()
        .map(fault -> FaultFile.parse(fault.argument(0)))
        .map(
            fault ->
                fault.operations().contains(Io.Operation.WRITE)
                    ? " after a bad write"
                    : " after a bad read")
        .orElse(
            switch (needs) {
              case NOTHING -> " on a sound image";
              case POWER_CUT -> " after a power cut";
              default -> "";
            });
  }
}
