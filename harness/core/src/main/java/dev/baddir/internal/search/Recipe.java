package dev.baddir.internal.search;

import dev.baddir.HarnessException;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.images.GuestStore;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.vm.Device;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** A built-in base: how to format it, and what to do to it afterwards. */
record Recipe(
    String name,
    FileSystemType type,
    UfsOptions options,
    int mebibytes,
    List<String> tunefs,
    List<String> afterwards) {
  /** Raise this when a recipe or the populating workload changes. */
  private static final String VERSION = "1";

  private static final List<Recipe> ALL =
      List.of(
          ufs("ufs2-su", UfsOptions.softUpdates(), 4),
          ufs("ufs2", UfsOptions.plain(), 4),
          ufs("ufs1-su", UfsOptions.softUpdates().ufs1(), 4),
          ufs("ufs1", UfsOptions.plain().ufs1().blockSize(4096), 4),
          ufs("ufs2-suj", UfsOptions.journaled(), 16),
          ufs(
              "ufs2-snapshots",
              UfsOptions.softUpdates(),
              4,
              "snapshot /.snap/one",
              "overwrite /a/fragments 100",
              "create /a/later 9000",
              "snapshot /.snap/two"),
          ufs(
              "ufs2-full",
              UfsOptions.softUpdates().blockSize(4096).fragmentSize(1024),
              1,
              "create /a/b/filler 330000"),
          new Recipe(
              "ufs2-acls",
              FileSystemType.UFS2,
              UfsOptions.plain().blockSize(16384),
              8,
              List.of("-a", "enable"),
              List.of(
                  "sh setfacl -m u:65534:rw $mnt/a $mnt/a/small; setfacl -d -m u::rwx,g::rx,o::rx,u:65534:r $mnt/a/b")),
          new Recipe("ext3", FileSystemType.EXT3, UfsOptions.plain(), 16, List.of(), List.of()),
          new Recipe("ntfs", FileSystemType.NTFS, UfsOptions.plain(), 8, List.of(), List.of()));

  private static Recipe ufs(String name, UfsOptions options, int mebibytes, String... afterwards) {
    return new Recipe(
        name,
        options.isUfs1() ? FileSystemType.UFS1 : FileSystemType.UFS2,
        options,
        mebibytes,
        List.of(),
        List.of(afterwards));
  }

  static List<String> names() {
    return ALL.stream().map(Recipe::name).toList();
  }

  static Optional<Recipe> named(String name) {
    return ALL.stream().filter(recipe -> recipe.name.equalsIgnoreCase(name)).findFirst();
  }

  /** To a guest that only reads UFS, soft updates, journals and snapshots make no difference. */
  static List<Recipe> defaults(GuestOs os) {
    return ALL.stream()
        .filter(
            recipe ->
                os.ufsTools().isPresent()
                    ? recipe.type.isUfs()
                    : recipe.name.matches("ufs2-su|ufs1"))
        .toList();
  }

  /** Holm's own: 2 MiB, {@code newfs -b 8192 -f 1024 -U}. */
  static Recipe holms() {
    return ufs("holm", UfsOptions.softUpdates(), 2);
  }

  /**
   * The image. It is cached, as newfs draws random numbers and a trial's number must keep naming
   * one input.
   */
  Snapshot image(Vm vm, GuestStore store) {
    VirtualDisk disk = VirtualDisk.blank((long) mebibytes << 20);
    if (type.isUfs() && GuestOs.of(vm.kernel().system()).ufsTools().isEmpty()) {
      if (afterwards.stream().anyMatch(step -> !step.startsWith("create"))) {
        throw new HarnessException("only a FreeBSD guest can make the base " + name);
      }
      Ufs.format(disk, options, 1, Contents.sample());
      return disk.snapshot();
    }
    return CachedImages.get(
        store,
        vm,
        name + "-" + VERSION,
        () -> {
          Device device = vm.attach(disk);
          if (type.isUfs()) {
            device.newfs(options);
          } else {
            device.format(type);
          }
          if (!tunefs.isEmpty()) {
            device.tunefs(tunefs.toArray(String[]::new));
          }
          List<Step> steps = new ArrayList<>(Workload.populate(disk).steps());
          steps.addAll(steps.size() - 1, afterwards.stream().map(Step::parse).toList());
          Outcome outcome = vm.run(new Workload(disk, steps, false));
          if (outcome.last(Operation.UMOUNT).filter(StepResult::succeeded).isEmpty()) {
            throw new HarnessException("cannot make the base " + name + ": " + outcome);
          }
          return disk.snapshot();
        });
  }
}
