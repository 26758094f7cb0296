package dev.baddir.fs.ufs;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.ByteSource.ByteStore;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.Mutation;
import dev.baddir.disk.Patch;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Text;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.Partition;
import dev.baddir.fs.PointerMap;
import dev.baddir.fs.ufs.Contents.Folder;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A UFS1 or UFS2 file system in an image. It reads the image afresh on every call and never writes
 * to it: changes come back as {@link Mutation} values.
 *
 * <pre>{@code
 * disk.apply(Ufs.on(disk).entry("/a/small").field("d_reclen").setTo(0x9d7c));
 * assertEquals(Verdict.UNSAFE, Ufs.on(disk).check().verdict());
 * }</pre>
 */
public final class Ufs {
  /** Where the file system lay at one revision of the image. */
  private record Sight(Locator.Found found, long revision) {}

  private final ByteSource image;
  private final @Nullable String partition;
  private volatile Sight sight;

  private Ufs(ByteSource image, @Nullable String partition, long revision, Locator.Found found) {
    this.image = image;
    this.partition = partition;
    this.sight = new Sight(found, revision);
  }

  /**
   * The file system in a bare image, or the only one in a partitioned image.
   *
   * @throws ImageException if there is none, or several, or the image is cut short
   */
  public static Ufs on(ByteSource image) {
    return on(image, null);
  }

  /**
   * The file system in a partition, named as in {@link Partition#name}. Null means the only one.
   */
  public static Ufs on(ByteSource image, @Nullable String partition) {
    return new Ufs(image, partition, image.revision(), Locator.find(image, partition));
  }

  /**
   * Every file system in an image, in the order in which they lie.
   *
   * @throws ImageException if there is none, or the image is cut short
   */
  public static List<Ufs> allOn(ByteSource image) {
    long revision = image.revision();
    return Locator.findAll(image).stream()
        .map(
            found ->
                new Ufs(
                    image,
                    found.partition().name().isEmpty() ? null : found.partition().name(),
                    revision,
                    found))
        .toList();
  }

  /**
   * The name of a relative of UFS that starts at the first byte and cannot be read here: Mac OS X's
   * UFS or NetBSD's FFSv2ea.
   */
  public static Optional<String> foreignKindAtStartOf(ByteSource image) {
    return ForeignUfs.nameOf(image);
  }

  /** Formats a whole store, and has {@code contents} fill the root. A seed fixes every byte. */
  public static void format(
      ByteStore store, UfsOptions options, long seed, Consumer<Folder> contents) {
    new Formatter(store, options, seed).run(contents);
  }

  /** The superblock and the layout are read again if the image may have changed. */
  Locator.Found found() {
    long revision = image.revision();
    if (revision < 0 || revision != sight.revision) {
      sight = new Sight(Locator.find(image, partition), revision);
    }
    return sight.found;
  }

  private Volume volume() {
    return found().volume();
  }

  private Tree tree() {
    return new Tree(volume());
  }

  public FileSystemType version() {
    return versionOf(volume());
  }

  private static FileSystemType versionOf(Volume volume) {
    return volume.geometry.ufs1() ? FileSystemType.UFS1 : FileSystemType.UFS2;
  }

  /** Where the file system lies. The name is empty in a bare image. */
  public Partition partition() {
    return found().partition();
  }

  /** The size of the file system, which may be less than that of its partition. */
  public long bytes() {
    return volume().geometry.bytes();
  }

  public int blockBytes() {
    return volume().geometry.blockBytes();
  }

  public int fragmentBytes() {
    return volume().geometry.fragmentBytes();
  }

  public boolean hasSoftUpdates() {
    return volume().superblock.has(Superblock.SOFT_UPDATES);
  }

  public boolean isJournaled() {
    return volume().superblock.has(Superblock.JOURNALED);
  }

  /** Whether the superblock says that it was unmounted cleanly. That is a claim, not a verdict. */
  public boolean isMarkedClean() {
    return volume().superblock.get(Superblock.CLEAN) != 0
        && !volume().superblock.has(Superblock.UNCLEAN);
  }

  /** Whether the superblock asks for a foreground fsck. */
  public boolean needsFsck() {
    return volume().superblock.has(Superblock.NEEDS_FSCK);
  }

  /** Holds the file system to every {@link Rule}. */
  public CheckReport check() {
    // The report finds paths when asked, and by then the disk may have changed.
    if (image instanceof VirtualDisk disk) {
      return on(disk.snapshot(), partition).check();
    }
    return new Checker(found()).report();
  }

  /** A sound copy of the image, and what it took. */
  public Repair repair() {
    return new Repairer(found()).run();
  }

  /** Every path that can be reached, each directory before its contents. */
  public List<Entry> list() {
    List<Entry> entries = new ArrayList<>();
    walk(entries::add);
    return entries;
  }

  /** As {@link #list}, without holding the list. */
  public void walk(Consumer<Entry> action) {
    tree().walk(action);
  }

  /** What one directory holds, without {@code .} and {@code ..}. Any other file holds nothing. */
  public List<Entry> entriesOf(Entry directory) {
    List<Entry> entries = new ArrayList<>();
    if (directory.type() == FileType.DIRECTORY && volume().hasInode(directory.inode())) {
      tree().forEachChild(directory, new HashSet<>(), entries::add);
    }
    return entries;
  }

  /** What a path names. Symbolic links are not followed. */
  public Optional<Entry> find(String path) {
    return tree().lookUp(path).map(link -> tree().entry(path, link.entry().inode()));
  }

  /** A file's bytes, a link's text, or the frozen file system in a snapshot. */
  public ByteSource contents(String path) {
    return tree().contents(inodeOf(path));
  }

  /** As {@link #contents(String)}, with no search for the path. */
  public ByteSource contentsOf(Entry file) {
    return tree().contents(inodeOf(file.path(), file.inode()));
  }

  /** A file's extended attributes, by {@code user.name} or {@code system.name}. */
  public Map<String, byte[]> attributes(String path) {
    Map<String, byte[]> values = new LinkedHashMap<>();
    Attribute.of(volume(), inodeOf(path)).stream()
        .filter(Attribute::isSound)
        .forEach(record -> values.put(record.name(), record.value()));
    return values;
  }

  public Structure superblock() {
    return new Atlas(volume()).superblock();
  }

  public Structure group(int number) {
    if (number < 0 || number >= volume().geometry.groups()) {
      throw new ImageException(
          "there is no cylinder group "
              + number
              + ": the last is "
              + (volume().geometry.groups() - 1));
    }
    return new Atlas(volume()).group(number);
  }

  public Structure inode(long number) {
    if (!volume().hasInode(number)) {
      throw new ImageException(
          "there is no inode "
              + number
              + ": they run from 2 to "
              + (volume().geometry.inodes() - 1));
    }
    return new Atlas(volume()).inode(volume().inode((int) number));
  }

  public Structure inode(String path) {
    return new Atlas(volume()).inode(inodeOf(path));
  }

  /** The directory entry that a path ends in, which may be {@code .} or {@code ..}. */
  public Structure entry(String path) {
    Tree.Link link = lookUp(path);
    return new Atlas(volume()).entry(link.directory(), link.entry());
  }

  /** Visits every structure and every block of data. */
  public void forEachStructure(Consumer<Structure> action) {
    new Atlas(volume()).forEach(action);
  }

  /** What lives at a byte offset of the image. */
  public Structure explain(long offset) {
    if (offset < 0 || offset >= volume().image.size()) {
      throw new ImageException(
          "byte " + offset + " is outside the image, which has " + volume().image.size());
    }
    return new Atlas(volume()).at(offset);
  }

  /** How another image differs from this one, as named fields, in the order of their offsets. */
  public List<Difference> diff(ByteSource after) {
    return new Diff(volume(), after).run();
  }

  /** The same change, followed by the checksums that make what it touches look intact. */
  public Mutation sealed(Mutation change) {
    VirtualDisk disk = VirtualDisk.over(volume().image);
    disk.apply(change);
    List<Patch> patches = new ArrayList<>(change.patches());
    for (Structure structure : new Atlas(volume()).checksummedUnder(change.patches())) {
      patches.addAll(structure.over(disk).seals());
    }
    return new Mutation(change.description(), patches);
  }

  /**
   * One pointer and one block of each kind, in an image that holds the files which the map names.
   */
  public PointerMap pointerMap() {
    return UfsPointers.of(this);
  }

  /** Switches on Holm's MD5 checksum of the superblock. */
  public Mutation addMd5() {
    Superblock sb =
        Superblock.read(volume().image, found().primary().offset(), volume().superblock.order());
    sb.enableMd5(true);
    sb.seal();
    return new Mutation(
        "superblock: MD5 checksum added",
        List.of(Patch.of(sb.offset(), sb.bytes(0, Superblock.BYTES))));
  }

  private Tree.Link lookUp(String path) {
    return tree()
        .lookUp(path)
        .orElseThrow(() -> new ImageException("there is no " + path + " in the file system"));
  }

  private Inode inodeOf(String path) {
    return inodeOf(path, path.matches("/*") ? Inode.ROOT : lookUp(path).entry().inode());
  }

  private Inode inodeOf(String path, long number) {
    if (!volume().hasInode(number)) {
      throw new ImageException(path + " names inode " + number + ", which does not exist");
    }
    return volume().inode((int) number);
  }

  /**
   * One field, or one stretch without fields, in which two images differ.
   *
   * @param field empty for data and unused space
   * @param offset in bytes from the start of the image
   * @param change such as {@code 0x10 -> 0x9d7c} or {@code 37 bytes differ}
   */
  public record Difference(
      String structure, @Nullable String path, String field, long offset, String change) {
    @Override
    public String toString() {
      return Text.printable(
          structure
              + (path == null ? "" : " (" + path + ")")
              + ": "
              + (field.isEmpty() ? "" : field + " ")
              + change);
    }
  }

  /**
   * The result of {@link Ufs#repair}.
   *
   * @param image the whole image, mended
   * @param before what was wrong
   * @param changes what was mended or moved, in words
   * @param lost what could not be kept, or may now have wrong contents
   */
  public record Repair(
      Snapshot image, CheckReport before, List<String> changes, List<String> lost) {}
}
