package dev.baddir.fs.ufs;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.Images;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Failures;
import dev.baddir.disk.internal.HostPaths;
import dev.baddir.disk.internal.Names;
import dev.baddir.disk.internal.Text;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Ready-made contents for {@link Ufs#format}. */
public final class Contents {
  private static final int FILES_PER_DIRECTORY = 100;

  private Contents() {}

  /** A small tree that has one of every structure, so that there is one of each to corrupt. */
  public static Consumer<Folder> sample() {
    return root -> {
      Folder a = root.directory("a");
      Folder b = a.directory("b");
      Folder c = b.directory("c");
      c.directory("d");
      c.file("indirect", 14 * root.blockBytes() + 100);
      Node small = a.file("small", 6);
      b.link("hard", small);
      a.file("zero", 0);
      a.file("fragments", root.blockBytes() + 5700);
      a.file("sparse", VirtualDisk.blank(300L << 20));
      a.file("with space", 2);
      a.file("café", 2);
      a.symlink("short", "small");
      a.symlink("long", "x".repeat(200));
      a.fifo("fifo");
      a.characterDevice("device", 0x0102);
      if (root.allowsAttributes()) {
        a.file("attributed", 10)
            .attributes(Map.of("colour", "blue".getBytes(UTF_8), "long", new byte[300]));
      }
      // Long names take this directory past the size at which the kernel hashes it.
      Folder big = root.directory("big");
      for (int i = 0; i < 12; i++) {
        big.file(i + "-" + "n".repeat(240), 2);
      }
      root.directory("empty");
    };
  }

  /** Many files of up to 2 KiB, a hundred to a directory. */
  public static Consumer<Folder> files(long count) {
    return root -> {
      Folder top = root;
      Folder leaf = root;
      for (long i = 0; i < count; i++) {
        long directory = i / FILES_PER_DIRECTORY;
        if (i % FILES_PER_DIRECTORY == 0) {
          top =
              directory % FILES_PER_DIRECTORY == 0
                  ? root.directory("top-" + directory / FILES_PER_DIRECTORY)
                  : top;
          leaf = top.directory("directory-" + directory);
        }
        leaf.file("file-" + i, (int) (i * 37 % 2048));
      }
    };
  }

  /** A copy of a host folder's files, directories and symbolic links, with their permissions. */
  public static Consumer<Folder> copyOf(Path source) {
    return folder -> {
      try (Stream<Path> entries = Files.list(source)) {
        for (Path entry : entries.sorted().toList()) {
          copy(entry, folder);
        }
      } catch (IOException e) {
        throw new ImageException("cannot copy " + source + ": " + Failures.reason(e), e);
      }
    };
  }

  private static void copy(Path entry, Folder folder) throws IOException {
    String name = spelled(entry.getFileName());
    int mode = (int) Files.getAttribute(entry, "unix:mode", LinkOption.NOFOLLOW_LINKS);
    if (Files.isSymbolicLink(entry)) {
      folder.symlink(name, spelled(Files.readSymbolicLink(entry)));
    } else if (Files.isDirectory(entry)) {
      Folder child = folder.directory(name);
      child.permissions(mode);
      copyOf(entry).accept(child);
    } else if (Files.isRegularFile(entry)) {
      folder
          .file(
              name,
              Files.size(entry) < 1 << 20
                  ? ByteSource.of(Files.readAllBytes(entry))
                  : Images.openRaw(entry))
          .permissions(mode);
    } else {
      throw new ImageException(
          "cannot copy " + entry + ": it is not a file, a directory or a link");
    }
  }

  private static String spelled(Path path) {
    return Names.decode(HostPaths.bytesOf(path));
  }

  /** About how much room {@link #copyOf} needs. */
  public static long bytesIn(Path source, int blockBytes) throws IOException {
    try (Stream<Path> all = Files.walk(source)) {
      long bytes = 0;
      for (Path path : all.toList()) {
        bytes += Files.isRegularFile(path, LinkOption.NOFOLLOW_LINKS) ? Files.size(path) : 0;
        bytes += blockBytes / 2;
      }
      return bytes;
    }
  }

  /** A file that {@link Ufs#format} has made, which can still be adjusted. */
  public static sealed class Node permits Folder {
    final Formatter formatter;
    final int number;

    Node(Formatter formatter, int number) {
      this.formatter = formatter;
      this.number = number;
    }

    final void change(Consumer<Inode> change) {
      Inode inode = formatter.builder.volume.inode(number);
      change.accept(inode);
      formatter.builder.save(inode);
    }

    /** Sets the low twelve bits of the mode. */
    public final Node permissions(int bits) {
      change(
          inode ->
              inode.set(
                  inode.format.mode,
                  (inode.get(inode.format.mode) & ~Inode.PERMISSIONS)
                      | (bits & Inode.PERMISSIONS)));
      return this;
    }

    /** Sets the extended attributes of the user namespace, once. UFS1 has no room for any. */
    public final Node attributes(Map<String, byte[]> values) {
      change(
          inode -> {
            ByteArrayOutputStream area = new ByteArrayOutputStream();
            new TreeMap<>(values)
                .forEach(
                    (name, value) ->
                        area.writeBytes(
                            Attribute.encode(
                                inode.order(), Attribute.USER, Folder.checked(name), value)));
            if (!inode.isUfs2()
                || inode.attributeBytes() > 0
                || area.size()
                    > InodeFormat.ATTRIBUTE_BLOCKS
                        * formatter.builder.volume.geometry.blockBytes()) {
              throw new IllegalArgumentException(
                  "attributes need UFS2, must fit two blocks, and can be set only once");
            }
            formatter.builder.fillAttributes(inode, area.toByteArray());
          });
      return this;
    }
  }

  /**
   * A directory that {@link Ufs#format} is filling. Names within it must differ. Names and the
   * targets of links are spelled as in {@link Entry#path}.
   */
  public static final class Folder extends Node {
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
          name(
              name, type, permissions, number / formatter.builder.volume.geometry.inodesPerGroup());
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
}
