package dev.baddir.fs.ufs;

import dev.baddir.disk.ImageException;
import dev.baddir.fs.ufs.CheckReport.Problem;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/** The superblock, its backups, and the snapshots and journal that it announces. */
final class SuperblockCheck {
  private static final String NAME = "superblock";

  private final Locator.Found found;
  private final Volume volume;
  private final Geometry geometry;
  private final Superblock sb;
  private final Problems problems;

  SuperblockCheck(Locator.Found found, Problems problems) {
    this.found = found;
    this.volume = found.volume();
    this.geometry = volume.geometry;
    this.sb = volume.superblock;
    this.problems = problems;
  }

  void checkLayout() {
    Superblock primary = found.primary();
    geometry
        .departures(primary)
        .forEach(
            (field, value) ->
                problems.add(Rule.SUPERBLOCK_GEOMETRY, NAME, primary, field, 0, value));
    if (primary.offset() == sb.offset()) {
      checkSums();
      for (Setting setting : Setting.of(sb, geometry)) {
        if (!setting.holds(sb)) {
          problems.add(Rule.SUPERBLOCK_SETTING, NAME, sb, setting.field(), 0, setting.expected());
        }
      }
    }
    checkBackups();
    takeNotes();
  }

  private void checkSums() {
    if (sb.hashes(Superblock.HASH_SUPERBLOCK)
        && sb.get(Superblock.CKHASH) != sb.expectedCheckHash()) {
      problems.add(
          Rule.SUPERBLOCK_CHECK_HASH, NAME, sb, Superblock.CKHASH, 0, sb.expectedCheckHash());
    }
    if (sb.hasMd5() && !Arrays.equals(sb.storedMd5(), sb.expectedMd5())) {
      Field field = Superblock.SPARECON32;
      problems.add(
          new Problem(
              Rule.SUPERBLOCK_MD5,
              NAME,
              field.name(),
              sb.offset() + field.offset(),
              0,
              null,
              HexFormat.of().formatHex(sb.storedMd5()),
              HexFormat.of().formatHex(sb.expectedMd5()),
              Problems.UNRELATED));
    }
  }

  private void checkBackups() {
    Map<Field, Long> layout = geometry.superblockFields();
    // Older tools left these behind in the backups when they grew or upgraded a file system.
    layout
        .keySet()
        .removeAll(
            List.of(
                Superblock.SIZE,
                Superblock.CSADDR,
                Superblock.SBLOCKLOC,
                Superblock.OLD_SIZE,
                Superblock.OLD_CSADDR));
    for (int group = 0; group < geometry.groups(); group++) {
      Struct backup =
          volume.struct(volume.offsetIn(group, geometry.backupStart()), Superblock.BYTES);
      for (Map.Entry<Field, Long> field : layout.entrySet()) {
        boolean harmless =
            Geometry.STAGGER.contains(field.getKey()) && geometry.staggersNothing(backup);
        if (backup.get(field.getKey()) != field.getValue() && !harmless) {
          problems.add(
              Rule.BACKUP_SUPERBLOCK,
              "backup superblock " + group,
              backup,
              field.getKey(),
              0,
              field.getValue());
          break;
        }
      }
    }
  }

  private void takeNotes() {
    if (found.backupOffset() >= 0) {
      problems.notes.add(
          "the primary superblock is damaged: using the backup at byte " + found.backupOffset());
    }
    if (!geometry.ufs1() && geometry.location() != Superblock.UFS2_LOCATION) {
      problems.notes.add(
          "the UFS2 superblock is at byte "
              + geometry.location()
              + ", not 65536: FreeBSD 14 refuses to mount it");
    }
    if (sb.get(Superblock.CLEAN) == 0 || sb.has(Superblock.UNCLEAN)) {
      problems.notes.add(
          "flagged as not cleanly unmounted"
              + (sb.has(Superblock.JOURNALED) ? ": judged without replaying the journal" : ""));
    }
    if (sb.has(Superblock.NEEDS_FSCK)) {
      problems.notes.add("flagged as needing a foreground fsck");
    }
    if (sb.hasMd5() && Arrays.equals(sb.storedMd5(), sb.expectedMd5())) {
      problems.notes.add("the superblock's MD5 checksum is right");
    }
  }

  void checkTotals(Counts actual) {
    boolean old = geometry.ufs1() && sb.get(Superblock.MAXBSIZE) != geometry.blockBytes();
    GroupCheck.compare(problems, NAME, sb, old ? Superblock.OLD_TOTALS : Superblock.TOTALS, actual);
    for (Field field : List.of(Superblock.NUMCLUSTERS, Superblock.TOTALS_SPARE)) {
      for (int i = 0; i < field.count(); i++) {
        if (sb.get(field, i) != 0 && !sb.keepsOnlyOldFields()) {
          problems.add(Rule.SUMMARY_COUNT, NAME, sb, field, i, 0);
        }
      }
    }
  }

  void checkHiddenFiles(Census census, Set<Integer> markedAsSnapshots) {
    Set<Integer> unlisted = new TreeSet<>(markedAsSnapshots);
    for (int i = 0; i < Superblock.SNAPINUM.count() && sb.get(Superblock.SNAPINUM, i) != 0; i++) {
      int number = (int) sb.get(Superblock.SNAPINUM, i);
      if (unlisted.remove(number)) {
        checkSnapshot(volume.inode(number));
      } else if (markedAsSnapshots.contains(number)) {
        problems.add(
            Rule.SNAPSHOT_CONTENTS, NAME, sb, Superblock.SNAPINUM, i, "each snapshot once");
      } else {
        // Dropping a false entry is harmless, unless it leaves a true snapshot half set up.
        problems.add(
            volume.hasInode(number) || markedAsSnapshots.isEmpty()
                ? Rule.SNAPSHOT_LIST
                : Rule.SNAPSHOT_CONTENTS,
            NAME,
            sb,
            Superblock.SNAPINUM,
            i,
            "the inode of a snapshot");
      }
    }
    for (int number : unlisted) {
      problems.add(
          Rule.SNAPSHOT_LIST,
          volume.inode(number),
          volume.format.flags,
          "no snapshot mark, or a place in fs_snapinum");
    }
    if (sb.has(Superblock.JOURNALED) && !hasJournal(volume, census)) {
      problems.add(
          Rule.JOURNAL_FILE,
          NAME,
          sb,
          Superblock.FLAGS,
          0,
          "no journal flag, or a file " + Journal.PATH);
    }
  }

  static boolean hasJournal(Volume volume, Census census) {
    return new Tree(volume)
        .lookUp(Journal.PATH)
        .map(link -> link.entry().inode())
        .filter(number -> census.typeOf(number) == FileType.FILE)
        .map(number -> volume.inode(number.intValue()))
        .filter(
            journal ->
                journal.size() >= Journal.MIN_BYTES
                    && journal.get(volume.format.sectors) * Geometry.SECTOR_BYTES >= journal.size())
        .isPresent();
  }

  /** After its image of the disk, a snapshot lists the blocks that need no copying, count first. */
  private void checkSnapshot(Inode snapshot) {
    long listStart = Geometry.roundUp(geometry.bytes(), geometry.blockBytes());
    if (snapshot.size() == listStart || snapshot.size() == geometry.bytes()) {
      // The kernel drops a snapshot that a crash left unfinished.
      problems.add(
          Rule.SNAPSHOT_LIST,
          snapshot,
          volume.format.size,
          "a finished snapshot, longer than " + listStart);
      return;
    }
    try {
      long room = (snapshot.size() - listStart) / Long.BYTES;
      long listed =
          room < 1
              ? 0
              : ByteBuffer.wrap(new Tree(volume).contents(snapshot).read(listStart, Long.BYTES))
                  .order(sb.order())
                  .getLong();
      if (listed < 1 || listed > room) {
        problems.add(
            Rule.SNAPSHOT_CONTENTS,
            snapshot,
            volume.format.size,
            listStart + " and a list of " + listed + " blocks");
      }
    } catch (ImageException e) {
      problems.add(
          Rule.SNAPSHOT_CONTENTS,
          snapshot,
          volume.format.size,
          "a block list that can be read at " + listStart);
    }
  }
}
