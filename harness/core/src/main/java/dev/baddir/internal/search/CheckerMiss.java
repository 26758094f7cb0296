package dev.baddir.internal.search;

import dev.baddir.disk.Snapshot;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.CheckReport.Problem;
import dev.baddir.fs.ufs.FileType;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.internal.support.MaybeUfs;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Damage that fsck has left on a disk which it calls clean, and to which baddir's checker objects.
 * No block of code tells of a check that is missing, so each way of objecting is a signal of its
 * own.
 *
 * @param changes those of an input's that are still on the disk
 */
record CheckerMiss(List<Input.Change> changes, Set<Long> signals) {
  /** Every signal of a miss lies below this, and every other signal above. */
  private static final long FIRST_SIGNAL = -1L << 40;

  static Optional<CheckerMiss> in(Input input, Snapshot accepted) {
    List<Input.Change> left =
        input.changes().stream()
            .filter(
                change ->
                    change.mutation().patches().stream()
                        .limit(1)
                        .anyMatch(
                            patch ->
                                Arrays.equals(
                                    patch.bytes(), accepted.read(patch.offset(), patch.length()))))
            .toList();
    if (left.isEmpty() || !FileSystemType.of(accepted).isUfs()) {
      return Optional.empty();
    }
    return MaybeUfs.ask(accepted, ufs -> new CheckerMiss(left, signalsOf(ufs)))
        .filter(miss -> !miss.signals.isEmpty());
  }

  private static Set<Long> signalsOf(Ufs ufs) {
    return ufs.check().problems().stream()
        .map(problem -> FIRST_SIGNAL - Integer.toUnsignedLong(sortOf(ufs, problem).hashCode()))
        .collect(Collectors.toSet());
  }

  /** The rule, the field, and whether the file is one that can be opened. */
  private static String sortOf(Ufs ufs, Problem problem) {
    return problem.rule()
        + problem.field().replaceFirst("\\[.*", "")
        + Optional.ofNullable(problem.path())
            .flatMap(ufs::find)
            .map(file -> file.type() == FileType.FILE || file.type() == FileType.DIRECTORY);
  }

  static boolean isOne(Corpus.Entry entry) {
    return !entry.news().isEmpty() && entry.news().get(0) <= FIRST_SIGNAL;
  }
}
