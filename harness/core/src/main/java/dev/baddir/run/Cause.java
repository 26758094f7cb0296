package dev.baddir.run;

import dev.baddir.disk.FaultFile;
import dev.baddir.disk.Io;
import dev.baddir.fs.ufs.CheckReport;
import dev.baddir.fs.ufs.Rule;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.internal.MaybeUfs;
import dev.baddir.internal.guest.DiskJudge;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Triage;
import dev.baddir.workload.Operation;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A short text that is equal for the findings which one fix is likely to end. */
final class Cause {
  private static final int MAX_FIELDS = 2;

  /**
   * A structure breaks these by itself, so one check where it is read ends every failure that
   * follows. The others take the whole file system to see, and each failure needs a fix of its own.
   */
  private static final Set<Rule> LOCAL =
      EnumSet.of(
          Rule.SUPERBLOCK_GEOMETRY,
          Rule.SUPERBLOCK_SETTING,
          Rule.GROUP_HEADER,
          Rule.INODE_TYPE,
          Rule.INODE_SIZE,
          Rule.FREE_INODE_NOT_EMPTY,
          Rule.POINTER_OUT_OF_RANGE,
          Rule.POINTER_PAST_SIZE,
          Rule.SYMLINK_TEXT,
          Rule.ATTRIBUTE_AREA,
          Rule.ATTRIBUTE_RECORD,
          Rule.ENTRY_LENGTH,
          Rule.ENTRY_NAME,
          Rule.SNAPSHOT_CONTENTS);

  private static final String REVERSAL = "lock order reversal: ";

  private Cause() {}

  static String of(Finding finding, Case input, Needs needs) {
    if (finding.title().startsWith(REVERSAL)) {
      return Stream.of(finding.title().substring(REVERSAL.length()).split(", "))
          .sorted()
          .collect(Collectors.joining(" and ", "the order of the locks ", ""));
    }
    String place = placeOf(finding);
    Round round = input.first();
    List<String> fields = new Damage(round).fields();
    if (round.undo().isEmpty() || fields.isEmpty()) {
      return finding.frames().isEmpty() ? place : place + circumstance(round, needs);
    }
    Optional<CheckReport> report = MaybeUfs.ask(round.image(), Ufs::check);
    Optional<Rule> rule = report.flatMap(DiskJudge::gravest);
    String what =
        fields.size() <= MAX_FIELDS
            ? String.join(" with ", fields)
            : rule.map(Rule::id).orElse("several fields");
    if (finding.kind().isOfTheChecker() && finding.kind() != Finding.Kind.CHECKER_MISS) {
      return finding.frames().isEmpty() ? "fsck mishandles " + what : what + " in fsck's " + place;
    }
    if (needs == Needs.FSCK_ACCEPTED) {
      return "fsck lets " + what + " pass";
    }
    return report.filter(broken -> !Collections.disjoint(broken.rules(), LOCAL)).isPresent()
            || what.startsWith("superblock ")
        ? what + " is trusted"
        : what + " in " + place;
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
