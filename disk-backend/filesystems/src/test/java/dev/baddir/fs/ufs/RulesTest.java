package dev.baddir.fs.ufs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.CheckReport.Problem;
import dev.baddir.fs.ufs.Slot.CheckHash;
import dev.baddir.fs.ufs.Ufs.Difference;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RulesTest {
  private final VirtualDisk disk = Corpus.clean("ufs2-su");

  private Structure structure(String name) {
    Ufs ufs = Ufs.on(disk);
    String[] words = name.split(" ");
    return switch (words[0]) {
      case "superblock" -> ufs.superblock();
      case "cg" -> ufs.group(Integer.parseInt(words[1]));
      case "entry" -> ufs.entry(words[1]);
      case "at" -> ufs.explain(Long.parseLong(words[1]));
      default ->
          words[1].startsWith("/") ? ufs.inode(words[1]) : ufs.inode(Long.parseLong(words[1]));
    };
  }

  @ParameterizedTest
  @CsvSource({
    "superblock, fs_inopb, 64, SUPERBLOCK_GEOMETRY",
    "superblock, fs_size, 4088, SUPERBLOCK_GEOMETRY",
    "superblock, fs_maxbpg, 0, SUPERBLOCK_SETTING",
    "superblock, fs_ckhash, 1, SUPERBLOCK_CHECK_HASH",
    "at 73728, fs_ipg, 1, BACKUP_SUPERBLOCK",
    "superblock, fs_cstotal.cs_ndir, 9, SUMMARY_COUNT",
    "superblock, fs_snapinum[0], 5, SNAPSHOT_LIST",
    "superblock, fs_flags, 0x20a, JOURNAL_FILE",
    "cg 1, cg_irotor, 544, GROUP_HEADER",
    "cg 1, cg_ckhash, 1, GROUP_CHECK_HASH",
    "cg 1, cg_frsum[3], 1, GROUP_COUNT",
    "cg 1, cg_firstfield, 1, GROUP_BOOKKEEPING",
    "cg 1, cg_blksfree[36], 2, USED_BLOCK_MARKED_FREE",
    "cg 1, cg_blksfree[100], 0, FREE_BLOCK_MARKED_USED",
    "cg 1, cg_inosused[0], 1, USED_INODE_MARKED_FREE",
    "cg 1, cg_inosused[1], 1, FREE_INODE_MARKED_USED",
    "inode /a/small, di_ckhash, 1, INODE_CHECK_HASH",
    "inode /a/small, di_mode, 0x31a4, INODE_TYPE",
    "inode /a/small, di_size, -1, INODE_SIZE",
    "inode 20, di_db[3], 900, FREE_INODE_NOT_EMPTY",
    "inode /a/sparse, di_size, 400000000, SIZE_PAST_LAST_BLOCK",
    "inode /a/zero, di_blocks, 4, BLOCK_COUNT",
    "inode /a/small, di_db[0], 4096, POINTER_OUT_OF_RANGE",
    "inode /a/small, di_db[1], 904, POINTER_PAST_SIZE",
    "inode /a/small, di_db[0], 88, BLOCK_CLAIMED_TWICE",
    "inode /a/short, di_size, 7, SYMLINK_TEXT",
    "inode /a/zero, di_extsize, 8, ATTRIBUTE_AREA",
    "inode /a/small, di_extsize, 20000, ATTRIBUTE_RECORD",
    "inode /a, di_size, 8704, DIRECTORY_HOLE",
    "entry /a/small, d_reclen, 0x9d7c, ENTRY_LENGTH",
    "entry /a/small, d_name[1], 47, ENTRY_NAME",
    "entry /a/small, d_ino, 20, ENTRY_INODE",
    "entry /a/small, d_type, 4, ENTRY_TYPE",
    "entry /big/entry-with-a-long-name-2, d_name[23], 49, DUPLICATE_NAME",
    "entry /a/b/.., d_ino, 2, DOT_ENTRIES",
    "entry /a/b/c/d, d_ino, 1632, DIRECTORY_CYCLE",
    "entry /empty, d_ino, 1089, DIRECTORY_NAMED_TWICE",
    "inode /a/small, di_nlink, 1, LINK_COUNT_LOW",
    "inode /a/small, di_nlink, 3, LINK_COUNT_HIGH"
  })
  void oneFieldBreaks(String where, String field, String value, Rule rule) {
    Slot slot = structure(where).field(field);
    disk.apply(slot.setTo(Words.number(value)));

    assertThat(Ufs.on(disk).check().rules()).contains(rule);
  }

  /** ffs_balloc_ufs2 takes any such pointer for the file's own, and ffs_valloc clears none. */
  @ParameterizedTest
  @CsvSource({"/a/zero, di_extb[0]", "/a/b/c, di_extb[1]", "20, di_extb[0]", "20, di_extb[1]"})
  void aStrayAttributePointerIsUnsafeUntilRepaired(String inode, String field) {
    disk.apply(structure("inode " + inode).field(field).setTo(904));

    assertThat(Ufs.on(disk).check().verdict()).isEqualTo(Verdict.UNSAFE);
    assertThat(Ufs.on(Ufs.on(disk).repair().image()).check().problems()).isEmpty();
  }

  @Test
  void aProblemNamesItsPlaceAndBothValues() {
    disk.apply(structure("inode /a/b/c/indirect").field("di_nlink").setTo(7));

    assertThat(Ufs.on(disk).check().problems())
        .map(Problem::toString)
        .containsExactly(
            "link-count-high: inode 545 (/a/b/c/indirect): di_nlink at byte "
                + ((1032 + 88) * 1024 + 256 + 2)
                + " is 7, expected 1");
  }

  @Test
  void aRemovedNameLeavesOnlyALeak() {
    disk.apply(structure("entry /a/zero").field("d_ino").setTo(0));

    assertThat(Ufs.on(disk).check().rules()).containsExactly(Rule.UNREFERENCED_INODE);
  }

  @Test
  void staleCheckHashMakesTheInodeUnsafe() {
    disk.apply(structure("inode /a").field("di_uid").setTo(7, CheckHash.STALE));

    assertThat(Ufs.on(disk).check().rules()).containsExactly(Rule.INODE_CHECK_HASH);
  }

  @Test
  void holmsChecksumIsTheMd5OfTheSuperblockAndCatchesAChange() throws Exception {
    disk.apply(Ufs.on(disk).addMd5());
    byte[] superblock = disk.read(65536, 1376);
    byte[] stored = Arrays.copyOfRange(superblock, 1220, 1236);
    Arrays.fill(superblock, 1220, 1236, (byte) 0);
    Arrays.fill(superblock, 1304, 1308, (byte) 0);

    assertThat(stored).isEqualTo(MessageDigest.getInstance("MD5").digest(superblock));
    disk.apply(structure("superblock").field("fs_avgfpdir").setTo(1));
    assertThat(Ufs.on(disk).check().verdict()).isEqualTo(Verdict.CLEAN);
    disk.apply(structure("superblock").field("fs_avgfpdir").setTo(2, CheckHash.STALE));
    assertThat(Ufs.on(disk).check().rules())
        .containsExactly(Rule.SUPERBLOCK_CHECK_HASH, Rule.SUPERBLOCK_MD5);
  }

  @Test
  void diffNamesTheFieldsAndCountsTheData() {
    Ufs before = Ufs.on(disk.snapshot());
    disk.apply(structure("entry /a/fifo").field("d_reclen").setTo(0x9d7c));
    disk.write(
        structure("inode /a/b/c/indirect").field("di_db[1]").get() * 1024, new byte[] {-1, -1});
    disk.write(900 * 1024, new byte[] {1});

    assertThat(before.diff(disk))
        .map(Difference::toString)
        .containsExactly(
            "unused space in fragment 900: 1 byte differs",
            "block 1 of inode 545 (/a/b/c/indirect): 2 bytes differ",
            "entry at 3399780 of directory 1632 (/a/fifo): d_reclen 0x10 -> 0x9d7c");
  }

  @Test
  void everyTableCoversItsStructureWithNoGapOrOverlap() {
    Map.of(
            Superblock.FIELDS,
            1376,
            CylinderGroup.HEADER_FIELDS,
            168,
            InodeFormat.UFS1.fields,
            128,
            InodeFormat.UFS2.fields,
            256)
        .forEach(
            (table, bytes) ->
                assertThat(
                        table.stream()
                            .flatMapToInt(
                                field ->
                                    IntStream.range(
                                        field.offset(), field.offset() + field.length()))
                            .sorted())
                    .containsExactlyElementsOf(IntStream.range(0, bytes).boxed().toList()));
  }

  @Test
  void theManualListsEveryRuleAsItIs() throws IOException {
    assertThat(Files.readString(Path.of("../../docs/checker.md")))
        .contains(
            Arrays.stream(Rule.values())
                .map(
                    rule ->
                        "| `"
                            + rule.id()
                            + "` | "
                            + Words.of(rule.verdict())
                            + " | "
                            + rule.statement()
                            + " |")
                .toList());
  }
}
