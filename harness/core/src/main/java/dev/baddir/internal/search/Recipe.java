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
import dev.baddir.internal.guest.UfsTools;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * A built-in base: how to format it, and what to do to it afterwards.
 *
 * @param tunefs arguments for that program or, on another file system, for the one that formats it
 * @param afterwards steps for the filled file system; if the last is {@link #CUT}, it is never
 *     unmounted
 */
record Recipe(
    String name,
    FileSystemType type,
    UfsOptions options,
    int mebibytes,
    List<String> tunefs,
    List<String> afterwards) {
  /** Raise this when a recipe or the populating workload changes. */
  private static final String VERSION = "1";

  private static final String CUT = "mark the-power-is-cut";

  /** Its disk is twice as large as its file system. */
  private static final String GROWABLE = "ufs2-growable";

  /** Work that a power cut leaves half done, with a file that is open and has no name. */
  private static final String[] UNFINISHED = {
    "sync",
    "create /a/open 20000",
    "hold /a/open",
    "fsync /a/open",
    "remove /a/open",
    "mkdir /a/late",
    "rename /a/zero /a/late/zero",
    "create /a/late/file 9000",
    "fsync /a/late/file",
    "truncate /a/fragments 100",
    "sync",
    CUT
  };

  /** One fsync writes the journal for all that went before it, while that is still in memory. */
  private static final String[] JOURNALED_ONLY = {
    "sync",
    "create /a/long-lived 200000",
    "fsync /a/long-lived",
    "sync",
    "truncate /a/long-lived 110000",
    "truncate /a/b/c/indirect 3000",
    "append /a/fragments 5000",
    "write /a/sparse 9000 18M",
    "set-attribute /a/small 9000",
    "remove-attribute /a/attributed",
    "rename /a/b/c /empty/c",
    "remove /a/b/hard",
    "link /a/zero /a/b/again",
    "mkdir /a/late",
    "mkdir /a/late/later",
    "remove /big/0-" + "n".repeat(250),
    "crowd /big 3",
    "remove /empty/c/d",
    "remove /a/long",
    "create /last 10",
    "fsync /last",
    "fsync /a/fragments",
    CUT
  };

  private static final String[] SNAPSHOTS = {
    "snapshot /.snap/one",
    "overwrite /a/fragments 100",
    "create /a/later 9000",
    "snapshot /.snap/two"
  };

  /** What every strategy starts from. */
  private static final List<Recipe> USUAL =
      List.of(
          ufs("ufs2-su", UfsOptions.softUpdates(), 4),
          ufs("ufs2", UfsOptions.plain(), 4),
          ufs("ufs1-su", UfsOptions.softUpdates().ufs1(), 4),
          ufs("ufs1", UfsOptions.plain().ufs1().blockSize(4096), 4),
          ufs("ufs2-suj", UfsOptions.journaled(), 16),
          ufs("ufs2-snapshots", UfsOptions.softUpdates(), 4, SNAPSHOTS),
          ufs(
              "ufs2-full",
              UfsOptions.softUpdates().blockSize(4096).fragmentSize(1024),
              1,
              "create /a/b/filler 330000"),
          ufs(
                  "ufs2-acls",
                  UfsOptions.plain().blockSize(16384),
                  8,
                  "sh setfacl -m u:65534:rw $mnt/a $mnt/a/small; setfacl -d -m u::rwx,g::rx,o::rx,u:65534:r $mnt/a/b")
              .tuned("-a", "enable"));

  private static final List<Recipe> FURTHER =
      List.of(
          ufs("ufs2-unclean", UfsOptions.softUpdates(), 4, UNFINISHED),
          ufs("ufs2-suj-unclean", UfsOptions.journaled(), 16, UNFINISHED),
          ufs(
              "ufs1-snapshots",
              UfsOptions.softUpdates().ufs1().blockSize(4096).fragmentSize(512),
              4,
              SNAPSHOTS),
          ufs(
              "ufs2-quotas",
              UfsOptions.softUpdates(),
              4,
              "share /a",
              "chown /a/b 65534",
              "chown /a/fragments 65534",
              "quotas-on",
              "limit 40K"),
          ufs("ufs2-nfs4", UfsOptions.softUpdates(), 4, "set-acl /a/b 2", "set-acl /a/small 30")
              .tuned("-N", "enable", "-l", "enable"),
          ufs("ufs2-trim", UfsOptions.softUpdates().blockSize(65536).fragmentSize(8192), 16)
              .tuned("-t", "enable"),
          ufs(
              "ufs1-full",
              UfsOptions.plain().ufs1().blockSize(4096).fragmentSize(512),
              1,
              "create /a/b/filler 2M",
              "truncate /a/b/c/indirect 90000"),
          ufs(
              "ufs2-no-inodes",
              UfsOptions.softUpdates().blockSize(4096).fragmentSize(4096),
              2,
              "crowd /empty 4096",
              "remove /empty/crowd-0001",
              "remove /empty/crowd-0002"),
          ufs(
              "ufs2-suj-full",
              UfsOptions.journaled(),
              16,
              "create /a/b/filler 20M",
              "truncate /a/b/c/indirect 100000"),
          ufs("ufs2-suj-busy", UfsOptions.journaled(), 16, JOURNALED_ONLY),
          ufs(
              "ufs2-suj-snapshot",
              UfsOptions.journaled(),
              16,
              Stream.concat(Stream.of("snapshot /.snap/one"), Stream.of(JOURNALED_ONLY))
                  .toArray(String[]::new)),
          ufs(GROWABLE, UfsOptions.softUpdates(), 4),
          other("ext3", FileSystemType.EXT3, 16),
          other("ext4", FileSystemType.EXT4, 16),
          other("ext4-inline", FileSystemType.EXT4, 16)
              .tuned("-O", "inline_data,ea_inode,fast_commit"),
          other("ext4-clusters", FileSystemType.EXT4, 16)
              .tuned("-O", "bigalloc,meta_bg,^resize_inode,^has_journal", "-C", "4096"),
          other("ext4-unclean", FileSystemType.EXT4, 16, JOURNALED_ONLY).tuned("-O", "fast_commit"),
          other("ext4-quotas", FileSystemType.EXT4, 16, UNFINISHED)
              .tuned("-O", "quota,project,ea_inode"),
          other("ntfs", FileSystemType.NTFS, 8),
          other("fat12", FileSystemType.FAT, 2),
          other("fat16", FileSystemType.FAT, 8));

  private static Recipe ufs(String name, UfsOptions options, int mebibytes, String... afterwards) {
    return new Recipe(
        name,
        options.isUfs1() ? FileSystemType.UFS1 : FileSystemType.UFS2,
        options,
        mebibytes,
        List.of(),
        List.of(afterwards));
  }

  private static Recipe other(
      String name, FileSystemType type, int mebibytes, String... afterwards) {
    return new Recipe(name, type, UfsOptions.plain(), mebibytes, List.of(), List.of(afterwards));
  }

  private Recipe tuned(String... arguments) {
    return new Recipe(name, type, options, mebibytes, List.of(arguments), afterwards);
  }

  private static Stream<Recipe> every() {
    return Stream.concat(USUAL.stream(), FURTHER.stream());
  }

  static List<String> names() {
    return every().map(Recipe::name).toList();
  }

  static Optional<Recipe> named(String name) {
    return every().filter(recipe -> recipe.name.equalsIgnoreCase(name)).findFirst();
  }

  /** To a guest that only reads UFS, soft updates, journals and snapshots make no difference. */
  static List<Recipe> defaults(GuestOs os) {
    return USUAL.stream()
        .filter(recipe -> os.ufsTools().isPresent() || recipe.name.matches("ufs2-su|ufs1"))
        .toList();
  }

  /** Also the further ones that a guest formats itself, if its kernel is what mounts them. */
  static List<Recipe> all(GuestOs os) {
    return Stream.concat(
            defaults(os).stream(),
            FURTHER.stream()
                .filter(
                    recipe ->
                        os.fileSystems().contains(recipe.type)
                            && os.driver(recipe.type).mountCall("rw", false).isPresent()))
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
    if (type.isUfs() && GuestOs.of(vm.kernel().system()).ufsTools().isEmpty()) {
      if (afterwards.stream().anyMatch(step -> !step.startsWith("create"))) {
        throw new HarnessException("only a FreeBSD guest can make the base " + name);
      }
      VirtualDisk disk = VirtualDisk.blank((long) mebibytes << 20);
      Ufs.format(disk, options, 1, Contents.sample());
      return disk.snapshot();
    }
    return CachedImages.get(
        store,
        vm,
        name + "-" + VERSION + (vm.hasExecutor() || USUAL.contains(this) ? "" : "-by-shell"),
        () -> make(vm));
  }

  /** One command for the executor, since a login over SSH takes longer than the formatting. */
  private String formatCommand(GuestOs os, long bytes) {
    if (type.isUfs()) {
      UfsTools tools = os.ufsTools().orElseThrow();
      return tools.newfs(options, bytes) + " && " + tools.settle(options, tunefs);
    }
    String format =
        os.driver(type)
            .format(bytes)
            .orElseThrow(
                () ->
                    new HarnessException(
                        "only a "
                            + GuestOs.homeOf(type).name()
                            + " guest can make the base "
                            + name));
    return format.replace(" $dev", " " + String.join(" ", tunefs) + " $dev");
  }

  /** Whether the filling ends with an unmount, so that the image has to be sound. */
  boolean endsCleanly() {
    return !afterwards.contains(CUT);
  }

  /** Has the guest format a disk, and gives that with the steps that fill it. */
  Workload filling(Vm vm) {
    VirtualDisk disk = VirtualDisk.blank((long) mebibytes << 20);
    Outcome formatted =
        vm.run(
            Workload.of(
                disk, "sh " + formatCommand(GuestOs.of(vm.kernel().system()), disk.size())));
    if (formatted.last(Operation.SH).filter(StepResult::succeeded).isEmpty()) {
      throw new HarnessException("cannot format the base " + name + ": " + formatted);
    }
    List<Step> steps = new ArrayList<>(Workload.populate(disk).steps());
    steps.addAll(steps.size() - 1, afterwards.stream().map(Step::parse).toList());
    return new Workload(disk, steps.subList(0, steps.size() - (endsCleanly() ? 0 : 1)), false);
  }

  private Snapshot make(Vm vm) {
    Workload filling = filling(vm);
    VirtualDisk disk = filling.disk();
    List<Step> taken = filling.steps();
    Outcome outcome = vm.run(filling);
    if (outcome
        .last(taken.get(taken.size() - 1).operation())
        .filter(StepResult::succeeded)
        .isEmpty()) {
      throw new HarnessException("cannot make the base " + name + ": " + outcome);
    }
    if (name.equals(GROWABLE)) {
      VirtualDisk larger = VirtualDisk.blank(2 * disk.size());
      larger.write(0, disk.read(0, (int) disk.size()));
      return larger.snapshot();
    }
    return disk.snapshot();
  }
}
