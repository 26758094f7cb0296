package dev.baddir.fs;

import java.util.List;
import java.util.ServiceLoader;

/** The readers on the class path. */
final class Readers {
  static final List<FileSystemReader> ALL =
      ServiceLoader.load(FileSystemReader.class, Readers.class.getClassLoader()).stream()
          .map(ServiceLoader.Provider::get)
          .toList();

  private Readers() {}
}
