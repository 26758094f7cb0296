package dev.baddir.fs.ufs;

import static dev.baddir.fs.ufs.Verdict.LEAKS;
import static dev.baddir.fs.ufs.Verdict.UNSAFE;

import dev.baddir.disk.internal.Words;

/** What the checker demands. A rule's {@link #id} never changes. */
public enum Rule {
  SUPERBLOCK_GEOMETRY(
      UNSAFE, "The superblock's layout fields agree with each other and with the backups"),
  SUPERBLOCK_SETTING(UNSAFE, "A tunable setting is in the range that the kernel can compute with"),
  SUPERBLOCK_CHECK_HASH(UNSAFE, "The superblock matches its CRC32C"),
  SUPERBLOCK_MD5(UNSAFE, "The superblock matches Holm's MD5 checksum, if that is switched on"),
  BACKUP_SUPERBLOCK(LEAKS, "Every backup superblock describes the same layout"),
  SUMMARY_COUNT(LEAKS, "The summary and the superblock's totals match what is in use"),
  GROUP_HEADER(UNSAFE, "A group's number, sizes, map offsets and rotors fit the geometry"),
  GROUP_CHECK_HASH(UNSAFE, "A group matches its CRC32C"),
  GROUP_COUNT(
      UNSAFE,
      "A group's free counts and cluster map agree with its own maps, which are written with them"),
  GROUP_BOOKKEEPING(
      LEAKS,
      "A group's directory count is right, its spare fields are zero, and it initialises whole inode blocks"),
  USED_BLOCK_MARKED_FREE(UNSAFE, "The free map holds only free fragments"),
  FREE_BLOCK_MARKED_USED(LEAKS, "Every free fragment is in the free map"),
  USED_INODE_MARKED_FREE(UNSAFE, "The inode map marks every inode in use"),
  FREE_INODE_MARKED_USED(LEAKS, "The inode map marks no free inode"),
  INODE_CHECK_HASH(UNSAFE, "An inode matches its CRC32C"),
  INODE_TYPE(UNSAFE, "An inode in use has a known type, and the root is a directory"),
  INODE_SIZE(
      UNSAFE, "A size is possible for the type of file, and a short file's last block exists"),
  FREE_INODE_NOT_EMPTY(
      UNSAFE, "A free inode has no size and no blocks for its next owner to inherit"),
  SIZE_PAST_LAST_BLOCK(LEAKS, "A long file's size ends in its last block"),
  BLOCK_COUNT(LEAKS, "An inode counts the sectors that it holds"),
  POINTER_OUT_OF_RANGE(
      UNSAFE, "A pointer lies inside the file system, and its fragments inside one block"),
  POINTER_PAST_SIZE(UNSAFE, "An inode has no pointer beyond its size"),
  INDIRECT_PAST_SIZE(LEAKS, "An indirect block has no pointer beyond its file's size"),
  BLOCK_CLAIMED_TWICE(UNSAFE, "A fragment has one pointer to it, and metadata has none"),
  SYMLINK_TEXT(UNSAFE, "A symbolic link holds no NUL"),
  ATTRIBUTE_AREA(LEAKS, "Extended attributes have every block below their size"),
  ATTRIBUTE_RECORD(
      UNSAFE, "Extended attributes fit their area, which has at most two blocks and no stray one"),
  DIRECTORY_HOLE(
      UNSAFE, "A directory has every block below its size, and at least one while it has a name"),
  ENTRY_LENGTH(
      UNSAFE, "Entries are aligned, hold their names, and fill each 512-byte chunk exactly"),
  ENTRY_NAME(UNSAFE, "A name has its stated length, and holds no NUL or slash"),
  ENTRY_INODE(UNSAFE, "A name refers to an inode in use"),
  ENTRY_TYPE(UNSAFE, "An entry has the type of its inode"),
  DUPLICATE_NAME(UNSAFE, "Names in a directory are unique"),
  DOT_ENTRIES(
      UNSAFE, "A directory starts with . for itself and .. for a parent, and has no others"),
  DIRECTORY_CYCLE(UNSAFE, "No directory contains itself"),
  DIRECTORY_NAMED_TWICE(LEAKS, "A directory has one name; a crash in mid-rename leaves two"),
  LINK_COUNT_LOW(UNSAFE, "A link count covers every name"),
  LINK_COUNT_HIGH(LEAKS, "A link count is no more than the names"),
  UNREFERENCED_INODE(LEAKS, "Every inode in use can be reached from the root"),
  SNAPSHOT_LIST(LEAKS, "The superblock lists exactly the files that are marked as snapshots"),
  SNAPSHOT_CONTENTS(
      UNSAFE,
      "A snapshot is listed once and among real inodes, spans the file system, and ends in a sound block list"),
  JOURNAL_FILE(LEAKS, "A file system marked as journaled has its journal");

  private final Verdict verdict;
  private final String statement;

  Rule(Verdict verdict, String statement) {
    this.verdict = verdict;
    this.statement = statement;
  }

  /** The stable name, such as {@code entry-length}. */
  public String id() {
    return Words.of(this);
  }

  /** The best verdict that an image which breaks this rule can get. */
  public Verdict verdict() {
    return verdict;
  }

  /** The rule in a sentence. */
  public String statement() {
    return statement;
  }
}
