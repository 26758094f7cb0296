package dev.baddir.disk;

import java.nio.ByteBuffer;
import java.util.List;

/** The guest's side of a {@link VirtualDisk}. */
final class GuestView implements BlockDevice {
  private final VirtualDisk medium;
  private final IoTrace trace = new IoTrace();

  GuestView(VirtualDisk medium) {
    this.medium = medium;
  }

  IoTrace trace() {
    return trace;
  }

  void forgetUnflushedWrites() {}

  @Override
  public long size() {
    return medium.size();
  }

  @Override
  public long nextData(long offset) {
    return medium.nextData(offset);
  }

  @Override
  public void read(long offset, ByteBuffer into) {
    trace.add(Io.Operation.READ, offset, into.remaining(), List.of());
    medium.read(offset, into);
  }

  @Override
  public void write(long offset, ByteBuffer from, boolean fua) {
    trace.add(Io.Operation.WRITE, offset, from.remaining(), List.of());
    medium.write(offset, from);
  }

  @Override
  public void zero(long offset, long length, boolean fua) {
    trace.add(Io.Operation.WRITE, offset, length, List.of());
    medium.zero(offset, length);
  }

  @Override
  public void flush() {
    trace.add(Io.Operation.FLUSH, 0, 0, List.of());
  }
}
