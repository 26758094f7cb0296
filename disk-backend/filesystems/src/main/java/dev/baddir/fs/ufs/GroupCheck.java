package dev.baddir.fs.ufs;

import dev.baddir.fs.ufs.CheckReport.Problem;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/** Each cylinder group: first against itself, then against what is really in use. */
final class GroupCheck {
  private final Volume volume;
  private final GroupLayout layout;
  private final List<Field> fields;
  private final Census census;
  private final Problems problems;

  GroupCheck(Volume volume, Census census, Problems problems) {
    this.volume = volume;
    this.layout = volume.groupLayout;
    this.fields = layout.fields();
    this.census = census;
    this.problems = problems;
  }

  /** Returns the true totals. */
  Counts run() {
    Counts total = Counts.ZERO;
    for (int number = 0; number < volume.geometry.groups(); number++) {
      CylinderGroup group = volume.group(number);
      CylinderGroup expected = group.copy();
      expected.derive(census.directoriesIn(number));
      checkAgainstItself(group, expected);

      byte[] free = census.freeMap(number);
      byte[] used = census.inodeMap(number);
      boolean differs = checkMap(expected, layout.fragmentMap(), free);
      differs |= checkMap(expected, layout.inodeMap(), used);
      if (differs) {
        expected.put(layout.fragmentMap().offset(), free);
        expected.put(layout.inodeMap().offset(), used);
        expected.derive(census.directoriesIn(number));
      }
      Counts actual = Counts.read(expected, CylinderGroup.COUNTS);
      compare(problems, "summary " + number, volume.summaryEntry(number), Counts.FIELDS, actual);
      total = total.plus(actual);
    }
    return total;
  }

  static void compare(
      Problems problems, String structure, Struct stored, List<Field> fields, Counts actual) {
    long[] values = actual.values();
    for (int i = 0; i < values.length; i++) {
      if (stored.get(fields.get(i)) != values[i]) {
        problems.add(Rule.SUMMARY_COUNT, structure, stored, fields.get(i), 0, values[i]);
      }
    }
  }

  private void checkAgainstItself(CylinderGroup group, CylinderGroup expected) {
    if (volume.hashesGroups() && group.get(CylinderGroup.CKHASH) != group.expectedCheckHash()) {
      problems.add(
          Rule.GROUP_CHECK_HASH,
          group.name(),
          group,
          CylinderGroup.CKHASH,
          0,
          group.expectedCheckHash());
    }
    for (Field field : fields) {
      int index = group.mismatch(expected, field);
      if (index >= 0) {
        problems.add(ruleFor(field), group.name(), group, field, index, expected.get(field, index));
      }
    }
    if (!volume.geometry.ufs1()
        && expected.get(CylinderGroup.INITEDIBLK) != expected.initialisedInodes()) {
      problems.add(
          Rule.GROUP_BOOKKEEPING,
          group.name(),
          group,
          CylinderGroup.INITEDIBLK,
          0,
          expected.initialisedInodes());
    }
  }

  private Rule ruleFor(Field field) {
    if (field.role() == Field.Role.SPARE || field.equals(CylinderGroup.COUNTS.get(0))) {
      return Rule.GROUP_BOOKKEEPING;
    }
    boolean counted =
        CylinderGroup.COUNTS.contains(field)
            || field.equals(CylinderGroup.FRSUM)
            || field.offset() >= layout.inodeMap().offset();
    return counted ? Rule.GROUP_COUNT : Rule.GROUP_HEADER;
  }

  /** Reports each run of wrong bits, and returns whether there was any. */
  private boolean checkMap(CylinderGroup group, Field map, byte[] truth) {
    byte[] stored = group.bytes(map);
    if (Arrays.equals(stored, truth)) {
      return false;
    }
    boolean inodes = map.equals(layout.inodeMap());
    BitSet markedFree = BitSet.valueOf(inodes ? truth : stored);
    BitSet markedUsed = BitSet.valueOf(inodes ? stored : truth);
    BitSet agreed = (BitSet) markedFree.clone();
    agreed.and(markedUsed);
    markedFree.andNot(agreed);
    markedUsed.andNot(agreed);
    report(
        inodes ? Rule.USED_INODE_MARKED_FREE : Rule.USED_BLOCK_MARKED_FREE, group, map, markedFree);
    report(
        inodes ? Rule.FREE_INODE_MARKED_USED : Rule.FREE_BLOCK_MARKED_USED, group, map, markedUsed);
    return true;
  }

  private void report(Rule rule, CylinderGroup group, Field map, BitSet wrong) {
    boolean inodes = map.equals(layout.inodeMap());
    boolean used = rule.verdict() == Verdict.UNSAFE;
    long base =
        inodes
            ? (long) group.number() * volume.geometry.inodesPerGroup()
            : volume.geometry.groupAddress(group.number());
    for (int from = wrong.nextSetBit(0), to; from >= 0; from = wrong.nextSetBit(to)) {
      to = wrong.nextClearBit(from);
      long first = base + from;
      String what =
          (inodes ? "inode" : "fragment")
              + (to - from == 1 ? " " + first : "s " + first + " to " + (base + to - 1));
      problems.add(
          new Problem(
              rule,
              group.name(),
              map.nameOf(from >> 3),
              group.offset() + map.offsetOf(from >> 3),
              inodes && used ? first : 0,
              null,
              (used ? "free" : "used") + " for " + what,
              used ? "used" : "free",
              inodes ? volume.blankInode((int) first).offset() : volume.offsetOf(first)));
    }
  }
}
