package dev.baddir.disk;

import com.sun.jna.LastErrorException;
import com.sun.jna.Library;
import com.sun.jna.Native;
import com.sun.jna.Platform;
import java.nio.file.Path;

/** Finds the data in a sparse file, which the JDK has no call for. */
final class Holes {
  private static final int SEEK_DATA = Platform.isMac() ? 4 : 3;
  private static final int ENXIO = 6;
  private static final Calls LIBC = Native.load(Platform.C_LIBRARY_NAME, Calls.class);

  interface Calls extends Library {
    int open(String path, int flags);

    long lseek(int descriptor, long offset, int whence) throws LastErrorException;

    int close(int descriptor);
  }

  private Holes() {}

  /** The next offset with data, the greatest long if there is none, or the same if unknown. */
  static long nextData(Path file, long offset) {
    int descriptor = LIBC.open(file.toString(), 0);
    if (descriptor < 0) {
      return offset;
    }
    try {
      return LIBC.lseek(descriptor, offset, SEEK_DATA);
    } catch (LastErrorException e) {
      return e.getErrorCode() == ENXIO ? Long.MAX_VALUE : offset;
    } finally {
      LIBC.close(descriptor);
    }
  }
}
