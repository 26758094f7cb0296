package dev.baddir.disk;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;

/**
 * Hands out zeroed pages: from the heap while it has room, then from unlinked temporary files.
 * Either kind is given back by the garbage collector.
 */
final class PageMemory {
  static final int PAGE_BYTES = 4096;
  private static final int SPILL_FILE_BYTES = 32 << 20;
  private static final int PAGES_BETWEEN_LOOKS = 256;
  private static final Runtime RUNTIME = Runtime.getRuntime();

  private static ByteBuffer spill = ByteBuffer.allocate(0);
  private static boolean heapIsShort;
  private static int pagesSinceLook;

  private PageMemory() {}

  static synchronized ByteBuffer allocate() {
    if (pagesSinceLook++ % PAGES_BETWEEN_LOOKS == 0) {
      heapIsShort = RUNTIME.totalMemory() - RUNTIME.freeMemory() > RUNTIME.maxMemory() / 5 * 2;
    }
    if (!heapIsShort) {
      return ByteBuffer.allocate(PAGE_BYTES);
    }
    if (!spill.hasRemaining()) {
      spill = mapSpillFile();
    }
    ByteBuffer page = spill.slice(spill.position(), PAGE_BYTES);
    spill.position(spill.position() + PAGE_BYTES);
    return page;
  }

  private static ByteBuffer mapSpillFile() {
    try (FileChannel file =
        FileChannel.open(
            Files.createTempFile("baddir-spill", null),
            StandardOpenOption.READ,
            StandardOpenOption.WRITE,
            StandardOpenOption.DELETE_ON_CLOSE)) {
      // Claim the space now. A full disk met through the mapping would be a SIGBUS.
      ByteBuffer zeros = ByteBuffer.allocate(1 << 16);
      while (file.position() < SPILL_FILE_BYTES) {
        file.write(zeros.clear());
      }
      return file.map(FileChannel.MapMode.READ_WRITE, 0, SPILL_FILE_BYTES);
    } catch (IOException e) {
      throw new ImageException(
          "cannot spill disk changes to "
              + System.getProperty("java.io.tmpdir")
              + " ("
              + e.getMessage()
              + "): free some space, or raise -Xmx",
          e);
    }
  }
}
