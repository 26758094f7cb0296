package dev.baddir.internal.report;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.Mutation;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Structure;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.run.Round;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * An image as a strip, coloured by what lies where, with its damage marked.
 *
 * @param bands the SVG path of each colour. Findings on one base have the same.
 * @param marks the SVG path of the damage
 */
record ImageMap(Map<String, String> bands, long bytes, String marks) {
  private static final int WIDTH = 1000;
  private static final int MAX_MARKS = 200;

  /** The CSS class for a kind of structure. */
  static String colourOf(Structure.Kind kind) {
    return switch (kind) {
      case SUPERBLOCK, BACKUP_SUPERBLOCK, SUMMARY -> "superblock";
      case GROUP -> "group";
      case INODE -> "inode";
      case DIRECTORY_ENTRY -> "directory";
      case INDIRECT_BLOCK, ATTRIBUTE, SNAPSHOT_LIST -> "indirect";
      case JOURNAL -> "journal";
      case DATA -> "data";
      case UNUSED -> "unused";
    };
  }

  /** An undamaged image that is not UFS has neither colours nor marks. */
  boolean showsAnything() {
    return bands.size() > 1 || !marks.isEmpty();
  }

  static ImageMap of(Round round) {
    VirtualDisk sound = round.image().fork();
    sound.apply(new Mutation("", round.origin().undo()));
    long size = Math.max(1, sound.size());
    Structure.Kind[] columns = new Structure.Kind[WIDTH];
    Arrays.fill(columns, Structure.Kind.UNUSED);
    try {
      Ufs.on(sound)
          .forEachStructure(
              structure -> {
                for (long x = structure.offset() * WIDTH / size;
                    x <= (structure.offset() + structure.length() - 1) * WIDTH / size && x < WIDTH;
                    x++) {
                  columns[(int) x] = Collections.min(List.of(columns[(int) x], structure.kind()));
                }
              });
    } catch (ImageException e) {
      // Not UFS: the strip shows only where the damage is.
    }
    Map<String, String> bands = new TreeMap<>();
    for (int from = 0, to = 1; to <= WIDTH; to++) {
      if (to == WIDTH || columns[to] != columns[from]) {
        bands.merge(
            colourOf(columns[from]),
            "M" + from + " 14H" + to + "v20H" + from + "z",
            String::concat);
        from = to;
      }
    }
    return new ImageMap(
        bands,
        size,
        round.origin().undo().stream()
            .map(patch -> patch.offset() * WIDTH / size)
            .distinct()
            .limit(MAX_MARKS)
            .map(x -> "M" + x + " 14l-6-11h12zv20")
            .collect(Collectors.joining()));
  }
}
