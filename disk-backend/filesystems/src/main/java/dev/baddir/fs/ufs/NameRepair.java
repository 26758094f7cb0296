package dev.baddir.fs.ufs;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.disk.internal.Names;
import dev.baddir.fs.ufs.Salvage.Name;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Makes the directories a tree again, adopts the orphans, and sets every link count. */
final class NameRepair {
  private static final String LOST_AND_FOUND = "lost+found";

  private final Volume damaged;
  private final Builder builder;
  private final Census census;
  private final RepairLog log;
  private final Map<Integer, Directory> directories = new LinkedHashMap<>();

  /** A directory's place in the new tree. */
  private static final class Directory {
    final int number;
    final int parent;
    final Map<ByteBuffer, Long> names = new LinkedHashMap<>();
    boolean changed;

    Directory(int number, int parent) {
      this.number = number;
      this.parent = parent;
    }
  }

  private final Map<Integer, Salvage> salvaged = new HashMap<>();

  NameRepair(Volume damaged, Builder builder, RepairLog log) {
    this.damaged = damaged;
    this.builder = builder;
    this.census = builder.census;
    this.log = log;
  }

  void run() {
    if (census.typeOf(Inode.ROOT) == FileType.UNKNOWN) {
      builder.save(builder.newInodeAt(Inode.ROOT, FileType.DIRECTORY, 0755));
      log.changed(Inode.ROOT, "made a new root directory");
    }
    Directory root = attach(Inode.ROOT, Inode.ROOT);
    adoptOrphans(root);
    directories.values().stream().filter(directory -> directory.changed).forEach(this::write);
    census.forEachInode(
        number -> {
          Inode inode = builder.volume.inode(number);
          if (inode.get(inode.format.links) != census.namesOf(number)) {
            log.changed(number, "link count set to " + census.namesOf(number));
            inode.set(inode.format.links, census.namesOf(number));
            builder.save(inode);
          }
        });
  }

  private Salvage salvage(int directory) {
    return salvaged.computeIfAbsent(directory, number -> new Salvage(damaged, census, number));
  }

  private Directory enter(int number, int parent) {
    Directory directory = new Directory(number, parent);
    directories.put(number, directory);
    census.addName(number);
    census.addName(parent);
    return directory;
  }

  /** Puts a directory, and all that can be reached from it, into the tree. */
  private Directory attach(int number, int parent) {
    Directory top = enter(number, parent);
    for (Deque<Directory> pending = new ArrayDeque<>(List.of(top)); !pending.isEmpty(); ) {
      Directory directory = pending.remove();
      Salvage found = salvage(directory.number);
      directory.changed =
          !found.intact
              || found.statedParent != directory.parent
              || builder.volume.inode(directory.number).size() == 0;
      if (found.lostNames) {
        log.lost(directory.number, "part of this directory could not be read");
      }
      for (Name name : found.names) {
        FileType type = typeOf(name.inode());
        Optional<String> objection = objection(directory, name, type);
        directory.changed |= objection.isPresent() || type.code != name.typeCode();
        if (objection.isPresent()) {
          log.lost(directory.number, "removed the name '" + name.text() + "', " + objection.get());
          continue;
        }
        addName(directory, name.bytes(), name.inode());
        if (type == FileType.DIRECTORY) {
          pending.add(enter((int) name.inode(), directory.number));
        }
      }
      salvaged.remove(directory.number);
    }
    return top;
  }

  private FileType typeOf(long inode) {
    return inode == Inode.WHITEOUT ? FileType.WHITEOUT : census.typeOf(inode);
  }

  private Optional<String> objection(Directory directory, Name name, FileType type) {
    if (type == FileType.UNKNOWN || (type == FileType.WHITEOUT && name.typeCode() != type.code)) {
      return Optional.of("which has no inode");
    }
    if (directory.names.containsKey(name.bytes())) {
      return Optional.of("which it had twice");
    }
    if (type == FileType.DIRECTORY
        && (directories.containsKey((int) name.inode())
            || belongsElsewhere((int) name.inode(), directory.number))) {
      return Optional.of("a second name for a directory");
    }
    return Optional.empty();
  }

  /** Whether a directory's own {@code ..} leads to another directory that names it too. */
  private boolean belongsElsewhere(int child, int candidate) {
    long stated = salvage(child).statedParent;
    return stated != candidate
        && stated != child
        && census.typeOf(stated) == FileType.DIRECTORY
        && salvage((int) stated).names.stream().anyMatch(name -> name.inode() == child);
  }

  private void addName(Directory directory, ByteBuffer name, long inode) {
    directory.names.put(name, inode);
    if (inode != Inode.WHITEOUT) {
      census.addName((int) inode);
    }
  }

  private void adoptOrphans(Directory root) {
    List<Integer> orphans = new ArrayList<>();
    Set<Long> namedByOrphans = new HashSet<>();
    census.forEachInode(
        number -> {
          if (census.namesOf(number) == 0) {
            orphans.add(number);
            if (census.typeOf(number) == FileType.DIRECTORY) {
              salvage(number).names.forEach(name -> namedByOrphans.add(name.inode()));
            }
          }
        });
    // The tops of lost trees go first, and bring the rest with them. Then one of each lost cycle.
    orphans.sort(
        Comparator.comparing((Integer number) -> namedByOrphans.contains((long) number))
            .thenComparing(number -> census.typeOf(number) != FileType.DIRECTORY));
    Directory home = null;
    for (int number : orphans) {
      Inode old = damaged.inode(number);
      if (census.namesOf(number) > 0) {
        continue;
      }
      if (old.get(old.format.links) == 0
          || (old.size() == 0
              && old.type().hasContents()
              && !namedByOrphans.contains((long) number))) {
        discard(number);
        continue;
      }
      home = home == null ? lostAndFound(root) : home;
      ByteBuffer name = unusedName(home, "#" + number);
      addName(home, name, number);
      home.changed = true;
      log.changed(number, "linked into /" + LOST_AND_FOUND + " as " + Names.decode(name.array()));
      if (old.type() == FileType.DIRECTORY) {
        attach(number, home.number);
      }
    }
  }

  private static ByteBuffer unusedName(Directory directory, String wanted) {
    ByteBuffer name = ByteBuffer.wrap(wanted.getBytes(UTF_8));
    for (int i = 1; directory.names.containsKey(name); i++) {
      name = ByteBuffer.wrap((wanted + "." + i).getBytes(UTF_8));
    }
    return name;
  }

  private Directory lostAndFound(Directory root) {
    Directory existing =
        directories.get(
            root.names
                .getOrDefault(ByteBuffer.wrap(LOST_AND_FOUND.getBytes(UTF_8)), 0L)
                .intValue());
    if (existing != null) {
      return existing;
    }
    Inode inode = builder.newInode(FileType.DIRECTORY, 0700, 0);
    builder.save(inode);
    addName(root, unusedName(root, LOST_AND_FOUND), inode.number());
    root.changed = true;
    return enter(inode.number(), Inode.ROOT);
  }

  private void discard(int number) {
    builder.volume.forEachPointer(
        builder.volume.inode(number),
        pointer -> {
          census.release(pointer.address(), pointer.fragments());
          return true;
        });
    builder.save(damaged.blankInode(number));
    census.setType(number, FileType.UNKNOWN);
    log.lost(number, "cleared, as it has no name and was empty or being deleted");
  }

  private void write(Directory directory) {
    Inode inode = builder.volume.inode(directory.number);
    inode.clear(inode.format.sectors);
    builder.volume.forEachPointer(
        inode,
        pointer -> {
          if (pointer.level() == Pointer.ATTRIBUTES) {
            builder.count(inode, pointer.fragments());
          } else {
            census.release(pointer.address(), pointer.fragments());
          }
          return true;
        });
    Stream.of(inode.format.direct, inode.format.indirect, inode.format.freeLink)
        .forEach(inode::clear);
    DirectoryWriter entries =
        new DirectoryWriter(inode.order(), directory.number, directory.parent);
    directory.names.forEach((name, target) -> entries.add(name.array(), target, typeOf(target)));
    builder.fill(inode, entries.contents());
    builder.save(inode);
    log.changed(directory.number, "directory written again");
  }
}
