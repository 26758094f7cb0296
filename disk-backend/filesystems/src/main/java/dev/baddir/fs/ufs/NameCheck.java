package dev.baddir.fs.ufs;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Directories, depth first from the root, and then link counts. Only names that can be reached
 * count: the kernel will never follow the others.
 */
final class NameCheck {
  private final Volume volume;
  private final Tree tree;
  private final Census census;
  private final Problems problems;
  private final Set<Long> seenBlocks = new HashSet<>();
  private final Map<Integer, Directory> reached = new HashMap<>();
  private final Deque<Step> pending = new ArrayDeque<>();

  /** What is known of a directory that has been entered. */
  private static final class Directory {
    final Set<Long> parents = new HashSet<>(2);
    long statedParent = -1;
    boolean isAncestor = true;
  }

  /** Entering a directory by an entry of its parent, or leaving it. */
  private record Step(int directory, int parent, long entryOffset, boolean leaving) {}

  // The directory in hand.
  private final Set<Long> nameHashes = new HashSet<>();
  private int position;

  NameCheck(Volume volume, Census census, Problems problems) {
    this.volume = volume;
    this.tree = new Tree(volume);
    this.census = census;
    this.problems = problems;
  }

  void run() {
    if (census.typeOf(Inode.ROOT) == FileType.DIRECTORY) {
      pending.push(new Step(Inode.ROOT, Inode.ROOT, Problems.UNRELATED, false));
    } else {
      problems.add(
          Rule.INODE_TYPE, volume.inode(Inode.ROOT), volume.format.mode, "a directory at the root");
    }
    while (!pending.isEmpty()) {
      take(pending.pop());
    }
    reached.forEach(this::checkParent);
    for (int group = 0; group < volume.geometry.groups(); group++) {
      volume.forEachInode(group, census.inodeLimit(group), this::checkLinks);
    }
  }

  private void take(Step step) {
    Directory known = reached.get(step.directory);
    if (known == null) {
      Directory directory = new Directory();
      directory.parents.add((long) step.parent);
      reached.put(step.directory, directory);
      pending.push(new Step(step.directory, step.parent, step.entryOffset, true));
      scan(volume.inode(step.directory), directory, step.entryOffset);
    } else if (step.leaving) {
      known.isAncestor = false;
    } else {
      known.parents.add((long) step.parent);
      problems.add(
          known.isAncestor ? Rule.DIRECTORY_CYCLE : Rule.DIRECTORY_NAMED_TWICE,
          step.parent,
          entryAt(step.entryOffset),
          DirectoryEntry.INO,
          "a directory that has no other name",
          volume.inode(step.directory).offset());
    }
  }

  private DirectoryEntry entryAt(long offset) {
    int within = (int) ((offset - volume.start) % DirectoryEntry.CHUNK_BYTES);
    return new DirectoryEntry(
        volume.read(offset - within, DirectoryEntry.CHUNK_BYTES), within, offset - within);
  }

  private void scan(Inode inode, Directory directory, long namedAt) {
    nameHashes.clear();
    position = 0;
    tree.forEachEntry(
        inode,
        seenBlocks,
        entry -> {
          int index = position++;
          if (isWellFormed(inode, entry)) {
            checkDots(inode, directory, entry, index);
            if (entry.inode() != 0) {
              follow(inode.number(), entry);
            }
          }
        });
    if (position < 2) {
      problems.add(
          position == 0 ? Rule.DIRECTORY_HOLE : Rule.DOT_ENTRIES,
          inode,
          volume.format.size,
          0,
          "a first block that holds . and ..",
          namedAt);
    }
  }

  private boolean isWellFormed(Inode directory, DirectoryEntry entry) {
    if (!entry.hasSoundLength()) {
      problems.add(
          Rule.ENTRY_LENGTH,
          directory.number(),
          entry,
          DirectoryEntry.RECLEN,
          "a multiple of 4 from "
              + DirectoryEntry.bytesFor(entry.nameBytes())
              + " to "
              + entry.room()
              + " that leads to an entry or the chunk's end",
          directory.offset());
      return false;
    }
    if (entry.inode() != 0 && !entry.hasSoundName()) {
      problems.add(
          Rule.ENTRY_NAME,
          directory.number(),
          entry,
          entry.nameField(),
          "d_namlen (" + entry.nameBytes() + ", at least 1) bytes with no NUL or slash, then a NUL",
          directory.offset());
      return false;
    }
    return true;
  }

  private void checkDots(Inode inode, Directory directory, DirectoryEntry entry, int index) {
    int dots = entry.inode() == 0 ? 0 : entry.dots();
    if (dots != (index < 2 ? index + 1 : 0)) {
      problems.add(
          Rule.DOT_ENTRIES,
          inode.number(),
          entry,
          entry.inode() == 0 ? DirectoryEntry.INO : entry.nameField(),
          index < 2 ? "an entry named " + ".".repeat(index + 1) : "another name",
          inode.offset());
    } else if (dots == 1 && entry.inode() != inode.number()) {
      problems.add(
          Rule.DOT_ENTRIES,
          inode.number(),
          entry,
          DirectoryEntry.INO,
          inode.number(),
          inode.offset());
    } else if (dots == 2) {
      directory.statedParent = entry.inode();
    }
  }

  private void follow(int directory, DirectoryEntry entry) {
    long target = entry.inode();
    if (!nameHashes.add(entry.nameHash())) {
      problems.add(
          Rule.DUPLICATE_NAME,
          directory,
          entry,
          entry.nameField(),
          "a name that no earlier entry has",
          twinOf(directory, entry));
    }
    if (target == Inode.WHITEOUT
        && entry.get(DirectoryEntry.TYPE) == FileType.WHITEOUT.code
        && entry.dots() == 0) {
      return;
    }
    FileType type = census.typeOf(target);
    if (type == FileType.UNKNOWN) {
      problems.add(
          Rule.ENTRY_INODE,
          directory,
          entry,
          DirectoryEntry.INO,
          "an inode in use",
          volume.hasInode(target) ? volume.inode((int) target).offset() : Problems.UNRELATED);
      return;
    }
    if (entry.get(DirectoryEntry.TYPE) != type.code) {
      problems.add(
          Rule.ENTRY_TYPE,
          directory,
          entry,
          DirectoryEntry.TYPE,
          type.code,
          volume.inode((int) target).offset());
    }
    census.addName((int) target);
    if (type == FileType.DIRECTORY && entry.dots() == 0) {
      pending.push(new Step((int) target, directory, entry.offset(), false));
    }
  }

  /** Where the first entry of the same name lies. */
  private long twinOf(int directory, DirectoryEntry entry) {
    List<Long> offsets = new ArrayList<>();
    if (problems.wants(Rule.DUPLICATE_NAME)) {
      tree.forEachEntry(
          volume.inode(directory),
          new HashSet<>(),
          other -> {
            if (other.isUsable() && other.nameHash() == entry.nameHash()) {
              offsets.add(other.offset());
            }
          });
    }
    return offsets.isEmpty() ? Problems.UNRELATED : offsets.get(0);
  }

  private void checkParent(int number, Directory directory) {
    if (directory.statedParent >= 0 && !directory.parents.contains(directory.statedParent)) {
      long parent = Collections.min(directory.parents);
      tree.forEachEntry(
          volume.inode(number),
          new HashSet<>(),
          entry -> {
            if (entry.isUsable() && entry.dots() == 2) {
              problems.add(
                  Rule.DOT_ENTRIES,
                  number,
                  entry,
                  DirectoryEntry.INO,
                  parent,
                  volume.offsetOf(volume.inode((int) parent).get(volume.format.direct)));
            }
          });
    }
  }

  private void checkLinks(Inode inode) {
    FileType type = census.typeOf(inode.number());
    if (type == FileType.UNKNOWN) {
      return;
    }
    int names = census.namesOf(inode.number());
    long links = inode.get(volume.format.links);
    // The count is unsigned, but kernels before 14.1 read it as signed and can panic when it drops.
    // So a high one is believed only if it is exact.
    if (links < names || links > Inode.MAX_LINKS || (links > Short.MAX_VALUE && links != names)) {
      problems.add(Rule.LINK_COUNT_LOW, inode, volume.format.links, names);
    } else if (names == 0) {
      problems.add(
          Rule.UNREFERENCED_INODE, inode, volume.format.links, "a name for it, or a free inode");
      if (type == FileType.DIRECTORY) {
        // No name leads here, but fsck will read it in order to reclaim it.
        tree.forEachEntry(inode, seenBlocks, entry -> isWellFormed(inode, entry));
      }
    } else if (links > names) {
      problems.add(Rule.LINK_COUNT_HIGH, inode, volume.format.links, names);
    }
  }
}
