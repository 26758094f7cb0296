package dev.baddir.internal.pointers;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.HarnessException;
import dev.baddir.disk.ByteSource;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.PointerMap;
import dev.baddir.fs.ufs.Contents.Folder;
import dev.baddir.fs.ufs.Contents.Node;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.images.GuestStore;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.search.CachedImages;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The images that a matrix is run on, and the workload that exercises each pointer. */
final class MatrixImages {
  private static final String VERSION = "2";
  private static final int END_BYTES = 9000;
  private static final int ATTRIBUTE_BYTES = 300;
  private static final int FILE_BYTES = 110_000;
  private static final int SMALL_BYTES = 2000;
  private static final long DOUBLE_BYTES = 20L << 20;
  private static final long TRIPLE_BYTES = 9L << 30;

  /** Enough long names that NTFS moves a directory's index out of its MFT record. */
  private static final List<String> NAMES =
      IntStream.range(0, 4).mapToObj(i -> "/" + i + "n".repeat(80)).toList();

  private MatrixImages() {}

  private static Map<String, Integer> files() {
    Map<String, Integer> files = new LinkedHashMap<>();
    files.put(PointerMap.FILE, FILE_BYTES);
    files.put(PointerMap.OTHER_FILE, FILE_BYTES);
    NAMES.forEach(
        name ->
            List.of(PointerMap.DIRECTORY, PointerMap.OTHER_DIRECTORY)
                .forEach(directory -> files.put(directory + name, SMALL_BYTES)));
    return files;
  }

  /** A cell is run on the first of these that has both its pointer and its target. */
  static List<Snapshot> of(Vm vm, GuestStore store, FileSystemType type) {
    GuestOs os = GuestOs.of(vm.kernel().system());
    if (type == FileSystemType.UFS2 && os.ufsTools().isEmpty()) {
      return List.of(
          formattedHere(UfsOptions.softUpdates()), formattedHere(UfsOptions.journaled()));
    }
    if (type == FileSystemType.UFS1 || !os.fileSystems().contains(type)) {
      throw new HarnessException(
          "there are matrices for ufs2, and on the linux guest for ext3 and ntfs");
    }
    return (type.isUfs() ? List.of("plain", "snapshot", "journal") : List.of("plain"))
        .stream()
            .map(
                variant ->
                    CachedImages.get(
                        store,
                        vm,
                        "pointers " + VERSION + type + variant,
                        () -> formattedByGuest(vm, type, variant)))
            .toList();
  }

  private static Snapshot formattedByGuest(Vm vm, FileSystemType type, String variant) {
    VirtualDisk disk =
        VirtualDisk.blank(
            type == FileSystemType.EXT3 || variant.equals("journal") ? 16 << 20 : 8 << 20);
    List<String> steps =
        new ArrayList<>(
            List.of(
                "mount rw",
                "mkdir " + PointerMap.DIRECTORY,
                "mkdir " + PointerMap.OTHER_DIRECTORY));
    files().forEach((path, bytes) -> steps.add("create " + path + " " + bytes));
    if (type.isUfs()) {
      vm.newfs(disk, variant.equals("journal") ? UfsOptions.journaled() : UfsOptions.softUpdates());
      steps.addAll(
          List.of(
              "create /double 0",
              "truncate /double " + DOUBLE_BYTES,
              "create /triple 0",
              "truncate /triple " + TRIPLE_BYTES,
              "append /double " + END_BYTES,
              "append /triple " + END_BYTES,
              "set-attribute /file " + ATTRIBUTE_BYTES,
              "set-attribute /other-file " + ATTRIBUTE_BYTES,
              "share /double",
              "share /triple"));
    } else {
      vm.attach(disk).format(type);
    }
    if (type == FileSystemType.NTFS) {
      // Each mode is another security descriptor, and their indexes need a cluster only once there
      // are many.
      steps.add(
          "sh for mode in 0 1 2 3 4 5 6 7; do for more in 0 1 2 3; do : >$mnt/other-directory/$mode$more; chmod 6$mode$more $mnt/other-directory/$mode$more; done; done");
    }
    // Changing the mode of NTFS's root would move its descriptor into $Secure, and anyone may write
    // there already.
    steps.addAll(
        List.of(
            "share /file",
            "share /directory",
            type == FileSystemType.NTFS ? "sync" : "sh chmod 777 $mnt",
            variant.equals("snapshot") ? "snapshot /.snap/one" : "sync",
            "umount"));
    Outcome outcome = vm.run(Workload.of(disk, steps.toArray(String[]::new)));
    if (outcome.status() != Outcome.Status.SURVIVED || !outcome.failures().isEmpty()) {
      throw new HarnessException("cannot fill the " + Words.of(type) + " image: " + outcome);
    }
    return disk.snapshot();
  }

  private static Snapshot formattedHere(UfsOptions options) {
    VirtualDisk disk = VirtualDisk.blank(16 << 20);
    Ufs.format(
        disk,
        options,
        1,
        root -> {
          Map<String, Folder> folders = new HashMap<>(Map.of("", root));
          files()
              .forEach(
                  (path, bytes) -> {
                    int slash = path.lastIndexOf('/');
                    Node file =
                        folders
                            .computeIfAbsent(
                                path.substring(0, slash), name -> root.directory(name.substring(1)))
                            .file(
                                path.substring(slash + 1),
                                ByteSource.of((path + "\n").repeat(bytes).getBytes(UTF_8))
                                    .slice(0, bytes));
                    if (slash == 0) {
                      file.attributes(
                          Map.of("colour", "x".repeat(ATTRIBUTE_BYTES).getBytes(UTF_8)));
                    }
                  });
          root.file("double", sparse("/double", DOUBLE_BYTES));
          root.file("triple", sparse("/triple", TRIPLE_BYTES));
        });
    return disk.snapshot();
  }

  /** A hole, and then what {@code append} writes. */
  private static ByteSource sparse(String path, long holeBytes) {
    VirtualDisk file = VirtualDisk.blank(holeBytes + (16 << 10));
    file.write(holeBytes, (path + "\n").repeat(END_BYTES).substring(0, END_BYTES).getBytes(UTF_8));
    return file.slice(0, holeBytes + END_BYTES);
  }

  /**
   * Mounts, and then as nobody reads through the pointer and, if the guest can, writes through it.
   */
  static List<Step> exercise(String pointer, boolean readOnly) {
    String verifyFile = "verify /file " + FILE_BYTES;
    List<String> steps =
        switch (pointer) {
          case "direct",
              "single indirect",
              "within indirect",
              "snapshot",
              "file data",
              "FileData" ->
              List.of(verifyFile, "overwrite /file " + FILE_BYTES);
          case "double indirect" ->
              List.of("verify-end /double " + END_BYTES, "append /double " + END_BYTES);
          case "triple indirect" ->
              List.of("verify-end /triple " + END_BYTES, "append /triple " + END_BYTES);
          case "attributes" ->
              List.of("verify-attribute /file " + ATTRIBUTE_BYTES, "set-attribute /file 400");
          case "directory", "directory data", "DirIndxBuf" ->
              List.of(
                  "list /directory",
                  "verify /directory" + NAMES.get(0) + " " + SMALL_BYTES,
                  "create /directory/new 0");
          case "UpCase" -> List.of(verifyFile);
          default -> List.of("verify /file 100", "create /new 20000");
        };
    return Stream.of(
            Stream.of("mount rw", "unprivileged"),
            steps.stream().filter(step -> !readOnly || step.matches("(verify|verify-end|list) .*")),
            Stream.of("umount"))
        .flatMap(Function.identity())
        .map(Step::parse)
        .toList();
  }

  /** Mounts again, and compares every file with what was put into it. */
  static List<Step> audit(FileSystemType type, boolean readOnly) {
    return Stream.of(
            Stream.of("mount ro"),
            Stream.of("/double ", "/triple ")
                .filter(any -> type.isUfs())
                .map(file -> "verify-end " + file + END_BYTES),
            Stream.of("/file ", "/other-file ")
                .filter(any -> type.isUfs() && !readOnly)
                .map(file -> "verify-attribute " + file + ATTRIBUTE_BYTES),
            files().entrySet().stream()
                .map(file -> "verify " + file.getKey() + " " + file.getValue()),
            Stream.of("umount"))
        .flatMap(Function.identity())
        .map(Step::parse)
        .toList();
  }
}
