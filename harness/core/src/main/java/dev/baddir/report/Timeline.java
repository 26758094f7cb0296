package dev.baddir.report;

import dev.baddir.crash.CrashTotals;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.Recording;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ext.Ext3;
import dev.baddir.fs.ufs.Structure;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.images.internal.Folders;
import dev.baddir.run.Run;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/**
 * A crash study's part of the report: each recording's writes by structure, with the unsafe cuts
 * marked.
 */
final class Timeline {
  private static final int WIDTH = 1000;

  private Timeline() {}

  static String render(Run run) {
    Map<String, Set<Integer>> unsafe = new HashMap<>();
    run.forEachTrial(
        trial -> {
          if (!trial.titles().isEmpty() && !trial.fact("writes").isEmpty()) {
            unsafe
                .computeIfAbsent(trial.fact("recording"), any -> new TreeSet<>())
                .add(Integer.parseInt(trial.fact("writes")));
          }
        });
    List<Map<String, Object>> recordings =
        Folders.list(run.folder()).stream()
            .filter(file -> file.toString().endsWith(".writes"))
            .map(
                file -> {
                  String name = file.getFileName().toString().replace(".writes", "");
                  return strip(name, Recording.read(file), unsafe.getOrDefault(name, Set.of()));
                })
            .toList();
    return Templates.render(
        "crash", Map.of("totals", CrashTotals.of(run).lines(), "recordings", recordings));
  }

  private static Map<String, Object> strip(String name, Recording recording, Set<Integer> unsafe) {
    List<Recording.Write> writes = recording.writes();
    double step = (double) WIDTH / Math.max(1, writes.size());
    VirtualDisk disk = recording.base().fork();
    List<Map<String, Object>> bars = new ArrayList<>();
    for (Recording.Write write : writes) {
      write.applyTo(disk);
      bars.add(
          Map.of(
              "x",
              bars.size() * step,
              "colour",
              ImageMap.colourOf(kindAt(disk, write.offset())),
              "label",
              "write " + bars.size() + ": " + write.data().size() + " bytes at " + write.offset()));
    }
    return Map.of(
        "name",
        name,
        "count",
        writes.size(),
        "width",
        step,
        "bars",
        bars,
        "cuts",
        unsafe.stream().map(cut -> cut * step).toList(),
        "unsafe",
        unsafe.size());
  }

  /**
   * A block is written before anything points to it, so unused space stands for a file's blocks.
   */
  private static Structure.Kind kindAt(VirtualDisk disk, long offset) {
    if (!FileSystemType.of(disk).isUfs()) {
      return Ext3.kindAt(disk, offset);
    }
    try {
      Structure structure = Ufs.on(disk).explain(offset);
      boolean startsDirectory =
          HexFormat.of().formatHex(disk.read(offset + 4, 6)).equals("0c0004012e00");
      return structure.kind() != Structure.Kind.UNUSED
          ? structure.kind()
          : structure.name().contains("inodes")
              ? Structure.Kind.INODE
              : startsDirectory ? Structure.Kind.DIRECTORY_ENTRY : Structure.Kind.DATA;
    } catch (ImageException | IndexOutOfBoundsException e) {
      return Structure.Kind.UNUSED;
    }
  }
}
