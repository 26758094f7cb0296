package dev.baddir.fs.ufs;

import dev.baddir.fs.ufs.CheckReport.Problem;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;

/** Collects what the passes of the checker find. */
final class Problems {
  static final long UNRELATED = -1;

  final List<Problem> listed = new ArrayList<>();
  final Map<Rule, Long> counts = new EnumMap<>(Rule.class);
  final List<String> notes = new ArrayList<>();

  /** Every inode whose own fields or blocks are at fault, listed or not. */
  final BitSet faultyInodes = new BitSet();

  /** A problem in a structure that belongs to no file. */
  void add(Rule rule, String structure, Struct in, Field field, int index, Object expected) {
    add(
        new Problem(
            rule,
            structure,
            field.nameOf(index),
            in.offset() + field.offsetOf(index),
            0,
            null,
            String.valueOf(in.get(field, index)),
            expected.toString(),
            UNRELATED));
  }

  void add(Rule rule, Inode inode, Field field, Object expected) {
    add(rule, inode, field, 0, expected, UNRELATED);
  }

  void add(Rule rule, Inode inode, Field field, int index, Object expected, long related) {
    faultyInodes.set(inode.number());
    add(
        new Problem(
            rule,
            inode.name(),
            field.nameOf(index),
            inode.offset() + field.offsetOf(index),
            inode.number(),
            null,
            Long.toUnsignedString(inode.get(field, index)),
            expected.toString(),
            related));
  }

  void add(Rule rule, Inode owner, Pointer pointer, String expected, long related) {
    faultyInodes.set(owner.number());
    add(
        new Problem(
            rule,
            pointer.holderName(owner),
            pointer.field().nameOf(pointer.index()),
            pointer.offset(),
            owner.number(),
            null,
            String.valueOf(pointer.address()),
            expected,
            related));
  }

  void add(
      Rule rule, int directory, DirectoryEntry entry, Field field, Object expected, long related) {
    String found =
        field.role() == Field.Role.TEXT
            ? '"' + entry.name() + '"'
            : String.valueOf(entry.get(field));
    add(
        new Problem(
            rule,
            entry.describe(directory),
            field.name(),
            entry.offset() + field.offset(),
            directory,
            entry.hasSoundName() ? entry.name() : null,
            found,
            expected.toString(),
            related));
  }

  void add(Problem problem) {
    if (counts.merge(problem.rule(), 1L, Long::sum) <= CheckReport.MAX_LISTED_PER_RULE) {
      listed.add(problem);
    }
  }

  /** Whether a further problem with this rule would still be listed. */
  boolean wants(Rule rule) {
    return counts.getOrDefault(rule, 0L) < CheckReport.MAX_LISTED_PER_RULE;
  }
}
