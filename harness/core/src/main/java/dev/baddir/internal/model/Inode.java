package dev.baddir.internal.model;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.Collections;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** A file or a directory, as the model knows it. */
public final class Inode {
  /** The cause of all that no step has changed. */
  static final String FROM_THE_IMAGE = "mount";

  /** A type, by the top four bits of a mode. Those are also its {@code d_type}. */
  public enum Type {
    FIFO(1),
    DEVICE(2),
    DIRECTORY(4),
    FILE(8),
    SYMLINK(10),
    SOCKET(12);

    final int code;

    Type(int code) {
      this.code = code;
    }
  }

  /**
   * What a step can change besides data. A wrong value is blamed on the last step that changed it.
   */
  enum Aspect {
    MODE,
    LINKS,
    OWNER,
    NAMES,
    ATTRIBUTES
  }

  final Type type;
  final FileData data;

  /** Its copies share this. */
  final Object identity;

  final SortedMap<String, Inode> entries = new TreeMap<>();
  final SortedMap<String, byte[]> attributes = new TreeMap<>();
  private final Map<Aspect, String> causes = new EnumMap<>(Aspect.class);

  /** For each name that a step has entered or removed, the last such step. */
  final Map<String, String> nameCauses = new HashMap<>();

  /**
   * The names that a step has tried to enter or remove, and failed to although it need not have.
   */
  final Set<String> failedNames = new HashSet<>();

  /** For each attribute that a step has set or removed, the last such step. */
  final Map<String, String> attributeCauses = new HashMap<>();

  int permissions;
  long user;
  long group;

  /** How many entries name it. */
  int names;

  /** How many names it has ever had. */
  int namesEver;

  @Nullable Inode parent;

  /**
   * Whether rules apply to it that the model lacks, such as an ACL or flags, or it has given a
   * wrong answer. Any call on it may then fail, and nothing that it holds is compared.
   */
  boolean opaque;

  /**
   * Whether it was there before, on a file system that the host cannot read. Only what steps did to
   * it is known.
   */
  boolean foreign;

  /**
   * Whether a mapping has dirtied it. Such pages get their blocks later, and are lost if there are
   * none.
   */
  boolean mapped;

  Inode(Type type, int permissions, long user, long group, String cause) {
    this(type, new FileData(), new Object());
    this.permissions = permissions;
    this.user = user;
    this.group = group;
    changedBy(cause, Aspect.values());
  }

  private Inode(Type type, FileData data, Object identity) {
    this.identity = identity;
    this.type = type;
    this.data = data;
  }

  /** One that an image holds. */
  public static Inode stored(Type type, int permissions, long user, long group) {
    return new Inode(type, permissions, user, group, FROM_THE_IMAGE);
  }

  /** The root of a file system that the host cannot read. */
  public static Inode unknownRoot() {
    Inode root = stored(Type.DIRECTORY, 0755, 0, 0);
    root.foreign = true;
    return root;
  }

  public Inode holding(long bytes, FileData.Source contents, Map<String, byte[]> userAttributes) {
    data.write(0, bytes, contents, FROM_THE_IMAGE);
    attributes.putAll(userAttributes);
    return this;
  }

  public void makeOpaque() {
    opaque = true;
  }

  /** For a directory whose entries are left out. */
  public void makeUnlisted() {
    opaque = true;
    foreign = true;
  }

  /** For a file that has so many further names in such directories. */
  public void addUnlistedNames(int count) {
    names += count;
  }

  public Type type() {
    return type;
  }

  public FileData data() {
    return data;
  }

  /** Whether it holds names that the model does not have. */
  public boolean isUnknown() {
    return foreign;
  }

  /** Whether it has a directory at a path whose entries it knows, or knows some of. */
  public boolean lists(String path) {
    return find(path).filter(at -> !at.foreign || !at.entries.isEmpty()).isPresent();
  }

  /** What a path leads to from this directory. It follows no link. */
  public Optional<Inode> find(String path) {
    Inode at = this;
    for (String name : StringUtils.split(path, '/')) {
      at = at == null ? null : at.entries.get(name);
    }
    return Optional.ofNullable(at);
  }

  public SortedMap<String, Inode> entries() {
    return Collections.unmodifiableSortedMap(entries);
  }

  public Set<String> attributeNames() {
    return Collections.unmodifiableSet(attributes.keySet());
  }

  boolean isDirectory() {
    return type == Type.DIRECTORY;
  }

  void changedBy(String step, Aspect... aspects) {
    for (Aspect aspect : aspects) {
      causes.put(aspect, step);
    }
  }

  /**
   * If a step has changed the directory's group, a wrong group here is likelier to be that step's
   * doing.
   */
  void inheritsOwnerFrom(Inode directory) {
    if (directory.group != 0) {
      changedBy(directory.causeOf(Aspect.OWNER), Aspect.OWNER);
    }
  }

  String causeOf(Aspect aspect) {
    return causes.getOrDefault(aspect, FROM_THE_IMAGE);
  }

  /** Enters a name that an image holds. */
  public void add(String name, Inode child) {
    add(name, child, FROM_THE_IMAGE);
  }

  void add(String name, Inode child, String cause) {
    entries.put(name, child);
    failedNames.remove(name);
    nameCauses.put(name, cause);
    child.names++;
    child.namesEver++;
    child.parent = this;
    entryChanged(child, cause);
  }

  void failedOn(String name, String cause) {
    nameCauses.put(name, cause);
    failedNames.add(name);
    changedBy(cause, Aspect.NAMES);
  }

  void remove(String name, String cause) {
    Inode child = requireNonNull(entries.remove(name));
    nameCauses.put(name, cause);
    child.names--;
    entryChanged(child, cause);
  }

  private void entryChanged(Inode child, String cause) {
    changedBy(cause, Aspect.NAMES);
    child.changedBy(cause, Aspect.LINKS);
    if (child.isDirectory()) {
      changedBy(cause, Aspect.LINKS);
    }
  }

  /** A directory is also named by its own dot, and by the two dots of each directory in it. */
  long links() {
    return isDirectory() ? 2 + entries.values().stream().filter(Inode::isDirectory).count() : names;
  }

  boolean isAbove(Inode directory) {
    for (Inode at = directory; at != null; at = at.parent) {
      if (at.equals(this)) {
        return true;
      }
    }
    return false;
  }

  /** Visits every name below this directory. */
  public void walk(String path, BiConsumer<String, Inode> action) {
    entries.forEach(
        (name, child) -> {
          action.accept(path + "/" + name, child);
          child.walk(path + "/" + name, action);
        });
  }

  /** The whole tree below it, with its hard links. */
  Inode copy() {
    return copy(new HashMap<>());
  }

  Inode copy(Map<Inode, Inode> copies) {
    Inode copy = copies.get(this);
    if (copy == null) {
      copy = new Inode(type, data.copy(), identity);
      copies.put(this, copy);
      copy.permissions = permissions;
      copy.user = user;
      copy.group = group;
      copy.opaque = opaque;
      copy.foreign = foreign;
      copy.mapped = mapped;
      copy.names = names;
      copy.namesEver = namesEver;
      copy.attributes.putAll(attributes);
      copy.causes.putAll(causes);
      copy.nameCauses.putAll(nameCauses);
      copy.failedNames.addAll(failedNames);
      copy.attributeCauses.putAll(attributeCauses);
      for (Map.Entry<String, Inode> entry : entries.entrySet()) {
        Inode child = entry.getValue().copy(copies);
        child.parent = copy;
        copy.entries.put(entry.getKey(), child);
      }
    }
    return copy;
  }

  /**
   * Adds all that a later call could tell of the tree below it.
   *
   * @param seen the files that have been described, by their number in the description
   */
  void describe(List<Object> to, Map<Inode, Integer> seen) {
    Integer earlier = seen.putIfAbsent(this, seen.size());
    if (earlier != null) {
      to.add(earlier);
      return;
    }
    Collections.addAll(to, type, permissions, user, group, opaque, foreign, mapped);
    data.describe(to);
    attributes.forEach((name, value) -> Collections.addAll(to, name, ByteBuffer.wrap(value)));
    to.add(entries.size());
    entries.forEach(
        (name, child) -> {
          to.add(name);
          child.describe(to, seen);
        });
  }
}
