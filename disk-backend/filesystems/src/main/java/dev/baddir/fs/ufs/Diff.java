package dev.baddir.fs.ufs;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Names;
import dev.baddir.fs.ufs.Ufs.Difference;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.LongFunction;

/**
 * Names the differences between two images, by the first one's structures and then the second's.
 */
final class Diff {
  private static final int UNIT_BYTES = Geometry.SECTOR_BYTES;

  private final Volume before;
  private final ByteSource after;
  private final long commonBytes;
  private final BitSet changedUnits = new BitSet();
  private final Map<Long, BitSet> explainedBytes = new HashMap<>();
  private final BitSet explainedUnits = new BitSet();
  private final List<Difference> differences = new ArrayList<>();

  Diff(Volume before, ByteSource after) {
    this.before = before;
    this.after = after;
    this.commonBytes = Math.min(before.image.size(), after.size());
    if (commonBytes / UNIT_BYTES >= Integer.MAX_VALUE) {
      throw new ImageException("images of 1 TiB or more cannot be compared");
    }
  }

  List<Difference> run() {
    VirtualDisk.over(after)
        .snapshot()
        .forEachChangeSince(
            before.image,
            patch ->
                changedUnits.set(
                    unit(patch.offset()), unit(patch.offset() + patch.length() - 1) + 1));
    Atlas atlas = new Atlas(before);
    atlas.forEach(this::explain);
    if (after.size() >= before.start + before.geometry.bytes()) {
      new Atlas(before.over(after)).forEach(this::explain);
    }
    changedUnits.andNot(explainedUnits);
    for (int from = changedUnits.nextSetBit(0), to; from >= 0; from = changedUnits.nextSetBit(to)) {
      to = changedUnits.nextClearBit(from);
      explainBytes((long) from * UNIT_BYTES, (long) to * UNIT_BYTES, atlas::unused);
    }
    differences.sort(Comparator.comparingLong(Difference::offset));
    if (before.image.size() != after.size()) {
      differences.add(
          new Difference(
              "image",
              null,
              "",
              commonBytes,
              before.image.size() + " bytes -> " + after.size() + " bytes"));
    }
    return differences;
  }

  private static int unit(long offset) {
    return (int) (offset / UNIT_BYTES);
  }

  private void explain(Structure structure) {
    long end = structure.offset() + structure.length();
    if (end > commonBytes
        || changedUnits.get(unit(structure.offset()), unit(end - 1) + 1).isEmpty()) {
      return;
    }
    if (structure.table.isEmpty()) {
      explainBytes(structure.offset(), end, offset -> structure);
      explainedUnits.set(unit(structure.offset()), unit(end));
      return;
    }
    for (Field field : structure.table) {
      if (field.role() == Field.Role.TEXT) {
        long offset = structure.offset() + field.offset();
        explainField(
            structure,
            field.name(),
            offset,
            field.length(),
            image -> text(image.read(offset, field.length())));
        continue;
      }
      for (int i = 0; i < field.count(); i++) {
        Slot slot = new Slot(structure, field, i);
        explainField(
            structure,
            slot.name(),
            slot.offset(),
            slot.width(),
            image -> "0x" + Long.toHexString(slot.over(image).get()));
      }
    }
  }

  private static String text(byte[] bytes) {
    return '"' + Names.decode(bytes).replaceFirst("\0+$", "") + '"';
  }

  private void explainField(
      Structure structure,
      String name,
      long offset,
      int length,
      Function<ByteSource, String> show) {
    if (!Arrays.equals(before.image.read(offset, length), after.read(offset, length))) {
      boolean isNew = false;
      for (long at = offset; at < offset + length; at++) {
        isNew |= !isExplained(at);
        explainedBytes
            .computeIfAbsent(at / UNIT_BYTES, unit -> new BitSet())
            .set((int) (at % UNIT_BYTES));
      }
      if (isNew) {
        differences.add(
            new Difference(
                structure.name(),
                structure.path().orElse(null),
                name,
                offset,
                show.apply(before.image) + " -> " + show.apply(after)));
      }
    }
  }

  private boolean isExplained(long offset) {
    BitSet bytes = explainedBytes.get(offset / UNIT_BYTES);
    return explainedUnits.get(unit(offset))
        || (bytes != null && bytes.get((int) (offset % UNIT_BYTES)));
  }

  private void explainBytes(long start, long end, LongFunction<Structure> holder) {
    long first = -1;
    long count = 0;
    for (long at = start; at < Math.min(end, commonBytes); at += UNIT_BYTES) {
      int length = (int) Math.min(UNIT_BYTES, commonBytes - at);
      byte[] was = before.image.read(at, length);
      byte[] is = after.read(at, length);
      for (int i = 0; i < length; i++) {
        if (was[i] != is[i] && !isExplained(at + i) && count++ == 0) {
          first = at + i;
        }
      }
    }
    if (count > 0) {
      Structure structure = holder.apply(first);
      differences.add(
          new Difference(
              structure.name(),
              structure.path().orElse(null),
              "",
              first,
              count + (count == 1 ? " byte differs" : " bytes differ")));
    }
  }
}
