package dev.baddir.fs.ufs;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.internal.Names;
import dev.baddir.disk.internal.Text;
import java.util.function.Consumer;

/**
 * A directory that {@link Ufs#format} is filling. Names within it must differ. Names and the
 * targets of links are spelled as in {@link Entry#path}.
 */
public final class Folder extends Node {
  private final DirectoryWriter entries;

  Folder(Formatter formatter, Inode inode, int parent) {
    super(formatter, inode.number());
    inode.set(inode.format.links, 2);
    formatter.builder.save(inode);
    entries = new DirectoryWriter(inode.order(), number, parent);
    formatter.folders.add(this);
  }

  /** Whether files here can have extended attributes. */
  public boolean allowsAttributes() {
    return !formatter.builder.volume.geometry.ufs1();
  }

  public int blockBytes() {
    return formatter.builder.volume.geometry.blockBytes();
  }

  public Folder directory(String name) {
    // Spread directories over the groups, as the kernel does near the root.
    Inode inode = name(name, FileType.DIRECTORY, 0755, formatter.folders.size() - 1);
    change(Folder::addLink);
    return new Folder(formatter, inode, number);
  }

  /** A file with these contents, and with holes where they say that they have no data. */
  public Node file(String name, ByteSource contents) {
    return create(name, FileType.FILE, 0644, inode -> formatter.builder.fill(inode, contents));
  }

  /** A file of bytes drawn from the seed. */
  public Node file(String name, int bytes) {
    byte[] contents = new byte[bytes];
    formatter.random.nextBytes(contents);
    return file(name, ByteSource.of(contents));
  }

  public Node symlink(String name, String target) {
    return create(
        name,
        FileType.SYMLINK,
        0755,
        inode -> formatter.builder.fill(inode, ByteSource.of(Names.encode(target))));
  }

  public Node fifo(String name) {
    return create(name, FileType.FIFO, 0644, inode -> {});
  }

  public Node characterDevice(String name, int deviceNumber) {
    return create(
        name,
        FileType.CHARACTER_DEVICE,
        0600,
        inode -> inode.set(inode.format.direct, deviceNumber));
  }

  /** A further name for a file that is not a directory. */
  public void link(String name, Node file) {
    if (file instanceof Folder) {
      throw new IllegalArgumentException("a directory cannot have a second name");
    }
    entries.add(checked(name), file.number, formatter.builder.census.typeOf(file.number));
    file.change(Folder::addLink);
  }

  public void whiteout(String name) {
    entries.add(checked(name), Inode.WHITEOUT, FileType.WHITEOUT);
  }

  private static void addLink(Inode inode) {
    if (inode.get(inode.format.links) == Inode.MAX_LINKS) {
      throw new ImageException(
          "an inode cannot have more than " + Inode.MAX_LINKS + " links or subdirectories");
    }
    inode.set(inode.format.links, inode.get(inode.format.links) + 1);
  }

  private Node create(String name, FileType type, int permissions, Consumer<Inode> filler) {
    Inode inode =
        name(name, type, permissions, number / formatter.builder.volume.geometry.inodesPerGroup());
    inode.set(inode.format.links, 1);
    filler.accept(inode);
    formatter.builder.save(inode);
    return new Node(formatter, inode.number());
  }

  private Inode name(String name, FileType type, int permissions, int nearGroup) {
    byte[] bytes = checked(name);
    Inode inode = formatter.builder.newInode(type, permissions, nearGroup);
    inode.set(inode.format.generation, 1L + formatter.random.nextInt(Integer.MAX_VALUE - 1));
    entries.add(bytes, inode.number(), type);
    return inode;
  }

  static byte[] checked(String name) {
    byte[] bytes = Names.encode(name);
    if (bytes.length == 0
        || bytes.length > DirectoryEntry.MAX_NAME_BYTES
        || name.equals(".")
        || name.equals("..")
        || name.indexOf('/') >= 0
        || name.indexOf(0) >= 0) {
      throw new IllegalArgumentException("'" + Text.printable(name) + "' cannot be a name");
    }
    return bytes;
  }

  void write() {
    change(inode -> formatter.builder.fill(inode, entries.contents()));
  }
}
