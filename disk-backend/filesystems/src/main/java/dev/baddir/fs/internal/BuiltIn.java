package dev.baddir.fs.internal;

import dev.baddir.disk.ByteSource;
import dev.baddir.fs.FileSystemReader;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.PointerMap;
import dev.baddir.fs.ext.Ext3;
import dev.baddir.fs.ntfs.Ntfs;
import dev.baddir.fs.ufs.Ufs;
import java.util.Optional;

/** The readers that ship with baddir. */
public final class BuiltIn {
  private BuiltIn() {}

  /** UFS1 and UFS2. */
  public record ForUfs() implements FileSystemReader {
    @Override
    public boolean reads(FileSystemType type) {
      return type.isUfs();
    }

    @Override
    public Optional<FileSystemType> recognise(ByteSource volume) {
      return Ufs.versionAtStartOf(volume);
    }

    @Override
    public PointerMap pointerMap(ByteSource image) {
      return Ufs.on(image).pointerMap();
    }
  }

  /** ext3. */
  public record ForExt3() implements FileSystemReader {
    @Override
    public boolean reads(FileSystemType type) {
      return type.isExt();
    }

    @Override
    public PointerMap pointerMap(ByteSource image) {
      return Ext3.pointerMap(image);
    }
  }

  /** NTFS. */
  public record ForNtfs() implements FileSystemReader {
    @Override
    public boolean reads(FileSystemType type) {
      return type == FileSystemType.NTFS;
    }

    @Override
    public PointerMap pointerMap(ByteSource image) {
      return Ntfs.pointerMap(image);
    }
  }
}
