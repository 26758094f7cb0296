package dev.baddir.fs.ufs;

import java.io.ByteArrayOutputStream;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;

/** A file that {@link Ufs#format} has made, which can still be adjusted. */
public sealed class Node permits Folder {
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
                (inode.get(inode.format.mode) & ~Inode.PERMISSIONS) | (bits & Inode.PERMISSIONS)));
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
                  > InodeFormat.ATTRIBUTE_BLOCKS * formatter.builder.volume.geometry.blockBytes()) {
            throw new IllegalArgumentException(
                "attributes need UFS2, must fit two blocks, and can be set only once");
          }
          formatter.builder.fillAttributes(inode, area.toByteArray());
        });
    return this;
  }
}
