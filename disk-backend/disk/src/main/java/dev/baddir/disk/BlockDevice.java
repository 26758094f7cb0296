package dev.baddir.disk;

import java.io.IOException;
import java.nio.ByteBuffer;

/** What a server exports. The server keeps every request inside {@link #size()}. */
public interface BlockDevice {
  /** The capacity in bytes. */
  long size();

  /** Fills the buffer's remaining space. */
  void read(long offset, ByteBuffer into) throws DeviceException;

  /** Writes the buffer's remaining bytes. With {@code fua} they are durable on return. */
  void write(long offset, ByteBuffer from, boolean fua) throws DeviceException;

  /** Makes a range read as zeros. Trims come here too. */
  void zero(long offset, long length, boolean fua) throws DeviceException;

  /** Makes every completed write durable. */
  void flush() throws DeviceException;

  /** As {@link ByteSource#nextData}. */
  default long nextData(long offset) {
    return offset;
  }

  /**
   * How long a server should wait for further requests before it replies. Waiting shows which
   * writes a guest is willing to have in flight together.
   */
  default long lingerNanos() {
    return 0;
  }

  /** Called by a server just before it replies to all the requests that it has carried out. */
  default void replying() {}

  /** A request failed, and the guest is to be told. */
  final class DeviceException extends IOException {
    private static final long serialVersionUID = 1;

    private final Errno errno;

    public DeviceException(Errno errno) {
      super(errno.name());
      this.errno = errno;
    }

    public Errno errno() {
      return errno;
    }
  }
}
