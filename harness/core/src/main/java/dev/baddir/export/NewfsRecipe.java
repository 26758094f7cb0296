package dev.baddir.export;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.Patch;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.Entry;
import dev.baddir.fs.ufs.FileType;
import dev.baddir.fs.ufs.Slot;
import dev.baddir.fs.ufs.Structure;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.guest.UfsTools;
import dev.baddir.internal.support.Shell;
import dev.baddir.run.Round;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;

/** Makes a round's image anew: with newfs, the files that matter, and a few named changes. */
record NewfsRecipe(Round round, Ufs sound, GuestOs os, UfsTools tools) {
  private static final int MAX_CHANGES = 8;
  private static final int MAX_FILES = 40;
  private static final int SPARSE_FROM = 1 << 20;
  private static final int SNAPSHOT_FLAG = 0x20_0000;

  /** The flags of tunefs, by their bit in {@code fs_flags}. */
  private static final SortedMap<Integer, String> FEATURES =
      new TreeMap<>(Map.of(0x10, "-a", 0x20, "-l", 0x100, "-N", 0x400, "-t"));

  /** Which further files an image gets, the fewest first. */
  enum Others {
    NONE,
    /** They spread over the cylinder groups. */
    DIRECTORIES,
    /** A script that held the longest names too would be no easier to read than an image. */
    MOST;

    private static final int MAX_PATH_CHARS = 60;

    boolean include(Entry file) {
      return this != NONE
          && file.path().length() <= MAX_PATH_CHARS
          && (this == MOST || file.type() == FileType.DIRECTORY);
    }
  }

  /** A script, and the round as that script would make it. */
  record Made(ImageScript script, Round round) {}

  /** Empty unless the guest can format the round's base, and that is known and was left clean. */
  static Optional<NewfsRecipe> of(Round round, GuestOs os) {
    Snapshot base = round.base();
    boolean isKnown = round.hasKnownDamage() || round.origin().sound();
    if (!isKnown || !FileSystemType.of(base).isUfs()) {
      return Optional.empty();
    }
    return os.ufsTools()
        .map(tools -> new NewfsRecipe(round, Ufs.on(base), os, tools))
        .filter(recipe -> recipe.sound.isMarkedClean() && recipe.sound.partition().offset() == 0);
  }

  /**
   * Has a guest follow the recipe, to learn where the fields come to lie.
   *
   * @param others the files to make besides those that the damage and the steps name
   */
  Optional<Made> make(Vm vm, Others others) {
    Optional<List<Slot>> changed = changedFields();
    if (changed.isEmpty()) {
      return Optional.empty();
    }
    List<Entry> files =
        sound.list().stream()
            .filter(entry -> others.include(entry) || matters(entry.path(), changed.get()))
            .toList();
    if (files.size() > MAX_FILES) {
      return Optional.empty();
    }
    List<String> format = format();
    List<Step> fill = fill(files);
    VirtualDisk disk = VirtualDisk.blank(round.image().size());
    List<Step> steps = new ArrayList<>(fill);
    steps.add(0, Step.of(Operation.SH, String.join(" && ", format)));
    vm.reset();
    Outcome outcome = vm.attempt(new Workload(disk, steps));
    if (outcome.status() != Outcome.Status.SURVIVED || !outcome.failures().isEmpty()) {
      return Optional.empty();
    }
    List<String> lines = new ArrayList<>();
    lines.add("rm -f " + ImageScript.IMAGE);
    lines.add("truncate -s " + disk.size() + " " + ImageScript.IMAGE);
    lines.add(os.get("attach", ImageScript.IMAGE));
    lines.addAll(format);
    lines.addAll(os.commands(sound.version()).of(fill));
    lines.add("{ " + os.get("detach") + "; }");
    try {
      lines.addAll(change(disk, changed.get()));
    } catch (ImageException e) {
      return Optional.empty(); // The new image has no such structure.
    }
    String functions = changed.get().isEmpty() ? "" : ImageScript.changer();
    String script = functions + "# A sound file system.\n" + String.join(" &&\n", lines) + "\n";
    Round made = round.on(disk.snapshot(), Round.AS_GIVEN).throughMd(false);
    return Optional.of(new Made(new ImageScript(script), made));
  }

  /** Empty if there are too many, or if some bytes are in no field. */
  private Optional<List<Slot>> changedFields() {
    Map<Long, Slot> slots = new TreeMap<>();
    for (Patch patch : round.origin().undo()) {
      for (long at = patch.offset(); at < patch.offset() + patch.length(); at++) {
        Optional<Slot> slot = sound.explain(at).fieldAt(at);
        if (slot.isEmpty() || slots.size() > MAX_CHANGES) {
          return Optional.empty();
        }
        slot.filter(field -> !field.isCheckHash())
            .ifPresent(field -> slots.put(field.offset(), field));
      }
    }
    return Optional.of(List.copyOf(slots.values()));
  }

  private boolean matters(String path, List<Slot> changed) {
    return Stream.concat(
            changed.stream().flatMap(slot -> slot.structure().path().stream()),
            round.steps().stream().flatMap(step -> step.arguments().stream()))
        .anyMatch(named -> (named + "/").startsWith(path + "/") || path.startsWith(named + "/"));
  }

  private List<String> format() {
    UfsOptions options =
        UfsOptions.plain().blockSize(sound.blockBytes()).fragmentSize(sound.fragmentBytes());
    List<String> commands = new ArrayList<>();
    commands.add(
        tools.newfs(
                sound.version() == FileSystemType.UFS1 ? options.ufs1() : options, sound.bytes())
            + " >/dev/null");
    commands.add("tunefs -n " + (sound.hasSoftUpdates() ? "enable" : "disable") + " $dev");
    long flags = sound.superblock().field("fs_flags").get();
    if (sound.isJournaled()) {
      commands.add("tunefs -j enable $dev");
    }
    FEATURES.entrySet().stream()
        .filter(feature -> (flags & feature.getKey()) != 0)
        .forEach(feature -> commands.add("tunefs " + feature.getValue() + " enable $dev"));
    return commands;
  }

  /** newfs and tunefs make the names that start with a dot, but not the snapshots among them. */
  private List<Step> fill(List<Entry> files) {
    List<Step> steps = new ArrayList<>();
    List<Step> snapshots = new ArrayList<>();
    Map<Long, String> first = new HashMap<>();
    for (Entry file : files) {
      String path = file.path();
      String earlier = first.putIfAbsent(file.inode(), path);
      if ((sound.inode(file.inode()).field("di_flags").get() & SNAPSHOT_FLAG) != 0) {
        snapshots.add(Step.of(Operation.SNAPSHOT, path));
      } else if (!path.matches("/|/\\.snap|/\\.sujournal")) {
        steps.addAll(
            earlier == null ? make(file) : List.of(Step.of(Operation.LINK, earlier, path)));
      }
    }
    steps.addAll(snapshots);
    if (!steps.isEmpty()) {
      steps.add(0, Step.of(Operation.MOUNT, "rw"));
      steps.add(Step.of(Operation.UMOUNT));
    }
    return steps;
  }

  private List<Step> make(Entry file) {
    String path = file.path();
    List<Step> steps = new ArrayList<>();
    switch (file.type()) {
      case DIRECTORY -> steps.add(Step.of(Operation.MKDIR, path));
      case SYMLINK -> {
        int length = (int) Math.max(1, Math.min(file.size(), 1023));
        steps.add(Step.of(Operation.SYMLINK, path, "x".repeat(length)));
      }
      case FILE -> {
        steps.add(Step.of(Operation.CREATE, path, file.size() < SPARSE_FROM ? file.size() : 0));
        if (file.size() >= SPARSE_FROM) {
          steps.add(Step.of(Operation.TRUNCATE, path, file.size()));
        }
        Stream.ofNullable(sound.attributes(path).get("user.colour"))
            .forEach(value -> steps.add(Step.of(Operation.SET_ATTRIBUTE, path, value.length)));
      }
      default -> steps.add(Step.of(Operation.MKFIFO, path));
    }
    return steps;
  }

  /** Carries the changes over to a new image, and returns the commands that do the same. */
  private List<String> change(VirtualDisk disk, List<Slot> changed) {
    Ufs made = Ufs.on(disk.snapshot());
    List<String> commands = new ArrayList<>();
    Slot hashes = made.superblock().field("fs_metackhash");
    if (!changed.isEmpty() && hashes.get() != 0) {
      String remark = "Without check-hashes, a field can be changed by itself.";
      commands.add(set(disk, hashes, new byte[hashes.width()], remark));
    }
    for (Slot slot : changed) {
      Slot twin = twinOf(slot.structure(), made).field(slot.name());
      byte[] now = round.image().read(slot.offset(), slot.width());
      String remark =
          "The damage: %s 0x%x -> 0x%x (%s)"
              .formatted(twin, twin.get(), valueOf(now), twin.meaning());
      commands.add(set(disk, twin, now, remark));
    }
    return commands;
  }

  private static long valueOf(byte[] littleEndian) {
    return ByteBuffer.wrap(Arrays.copyOf(littleEndian, Long.BYTES))
        .order(ByteOrder.LITTLE_ENDIAN)
        .getLong();
  }

  private static String set(VirtualDisk disk, Slot slot, byte[] now, String remark) {
    String command =
        Shell.comment(remark)
            + ImageScript.change(slot.offset(), disk.read(slot.offset(), now.length), now);
    disk.write(slot.offset(), now);
    return command;
  }

  private static Structure twinOf(Structure structure, Ufs made) {
    Optional<String> path = structure.path();
    if (path.isPresent() && structure.kind() == Structure.Kind.INODE) {
      return made.inode(path.get());
    } else if (path.isPresent() && structure.kind() == Structure.Kind.DIRECTORY_ENTRY) {
      return made.entry(path.get());
    }
    List<Structure> alike = new ArrayList<>();
    made.forEachStructure(
        other -> {
          if (other.kind() == structure.kind()
              && (path.isPresent()
                  ? other.path().equals(path)
                  : other.name().equals(structure.name()))) {
            alike.add(other);
          }
        });
    return alike.stream()
        .findFirst()
        .orElseThrow(() -> new ImageException("there is no " + structure));
  }
}
