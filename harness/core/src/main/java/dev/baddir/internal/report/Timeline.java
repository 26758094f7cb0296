package dev.baddir.internal.report;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.Recording;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.internal.Ext3;
import dev.baddir.fs.ufs.Structure;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.images.internal.Folders;
import dev.baddir.internal.crash.CrashTotals;
import dev.baddir.internal.support.Omissions;
import dev.baddir.internal.support.Templates;
import dev.baddir.run.Run;
import java.nio.file.Path;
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

  /** Over all recordings. Past it, one bar stands for several writes. */
  private static final int MAX_BARS = 2000;

  private Timeline() {}

  static String render(Run run) {
    Map<String, Set<Integer>> unsafe = new HashMap<>();
    run.forEachTrial(
        trial -> {
          if (!trial.titles().isEmpty() && trial.fact("writes").matches("\\d{1,9}")) {
            unsafe
                .computeIfAbsent(trial.fact("recording"), any -> new TreeSet<>())
                .add(Integer.parseInt(trial.fact("writes")));
          }
        });
    List<Path> files =
        Folders.list(run.folder()).stream()
            .filter(file -> file.toString().endsWith(".writes"))
            .toList();
    List<Map<String, Object>> recordings = new ArrayList<>();
    for (Path file : files) {
      String name = file.getFileName().toString().replace(".writes", "");
      Omissions.read(file, Omissions.IGNORED, () -> Recording.read(file))
          .map(
              recording ->
                  strip(
                      name,
                      recording,
                      unsafe.getOrDefault(name, Set.of()),
                      Math.max(1, MAX_BARS / files.size())))
          .ifPresent(recordings::add);
    }
    return Templates.markup(
        Report.class,
        "crash",
        Map.of("totals", CrashTotals.of(run).lines(), "recordings", recordings));
  }

  private static Map<String, Object> strip(
      String name, Recording recording, Set<Integer> unsafe, int maxBars) {
    List<Recording.Write> writes = recording.writes();
    double step = (double) WIDTH / Math.max(1, writes.size());
    VirtualDisk disk = recording.base().fork();
    List<Map<String, Object>> bars = new ArrayList<>();
    int writesPerBar = Math.max(1, (writes.size() + maxBars - 1) / maxBars);
    for (int i = 0; i < writes.size(); i++) {
      Recording.Write write = writes.get(i);
      write.applyTo(disk);
      if (i % writesPerBar == 0) {
        bars.add(
            Map.of(
                "x",
                rounded(i * step),
                "width",
                rounded(step * Math.min(writesPerBar, writes.size() - i)),
                "colour",
                ImageMap.colourOf(kindAt(disk, write.offset())),
                "label",
                "write " + i + ": " + write.data().size() + " bytes at " + write.offset()));
      }
    }
    return Map.of(
        "name",
        name,
        "count",
        writes.size(),
        "bars",
        bars,
        "cuts",
        unsafe.stream().map(cut -> Math.round(cut * step)).distinct().toList(),
        "unsafe",
        unsafe.size());
  }

  private static double rounded(double x) {
    return Math.round(x * 100) / 100.0;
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
