package dev.baddir.internal.support;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.FaultFile;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.Ufs;
import java.util.Optional;

/**
 * Lets a fault file aim by structure: {@code inode=/a/b}, {@code entry=/a/b}, {@code group=2} or
 * {@code superblock=primary}.
 */
public final class StructureFaults {
  private StructureFaults() {}

  /** Finds structures in the UFS file system that a disk holds now. */
  public static FaultFile.Locator in(ByteSource disk) {
    return (fault, key, value) -> {
      try {
        return Optional.ofNullable(
                switch (key) {
                  case "inode" ->
                      value.matches("\\d+")
                          ? Ufs.on(disk).inode(Words.number(value))
                          : Ufs.on(disk).inode(value);
                  case "entry" -> Ufs.on(disk).entry(value);
                  case "group" ->
                      Ufs.on(disk).group((int) Math.min(Integer.MAX_VALUE, Words.number(value)));
                  case "superblock" -> Ufs.on(disk).superblock();
                  default -> null;
                })
            .map(structure -> structure.aim(fault));
      } catch (ImageException e) {
        throw new IllegalArgumentException(e.getMessage(), e);
      }
    };
  }
}
