package dev.baddir.disk.internal.vhost;

import com.sun.jna.Memory;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayDeque;
import java.util.Deque;

/** One message from QEMU, with the descriptors that came with it. */
record Message(int request, boolean wantsReply, ByteBuffer payload, Deque<Integer> descriptors) {
  private static final int HEADER_BYTES = 12;
  private static final int MAX_PAYLOAD_BYTES = 4096;
  private static final int VERSION = 1;
  private static final int IS_REPLY = 1 << 2;
  private static final int NEEDS_REPLY = 1 << 3;

  private static final int MSGHDR_BYTES = 56;
  private static final int IOVEC_BYTES = 16;
  private static final int CMSGHDR_BYTES = 16;
  private static final int CONTROL_BYTES = CMSGHDR_BYTES + 8 * Integer.BYTES;

  static Message receive(int socket) throws IOException {
    Deque<Integer> descriptors = new ArrayDeque<>();
    try {
      ByteBuffer header = receive(socket, HEADER_BYTES, descriptors);
      int length = header.getInt(8);
      if ((header.getInt(4) & 3) != VERSION || length < 0 || length > MAX_PAYLOAD_BYTES) {
        throw new IOException("not a vhost-user message");
      }
      return new Message(
          header.getInt(0),
          (header.getInt(4) & NEEDS_REPLY) != 0,
          receive(socket, length, descriptors),
          descriptors);
    } catch (IOException e) {
      descriptors.forEach(Libc::close);
      throw e;
    }
  }

  private static ByteBuffer receive(int socket, int length, Deque<Integer> descriptors)
      throws IOException {
    int control = MSGHDR_BYTES + IOVEC_BYTES;
    int data = control + CONTROL_BYTES;
    try (Memory memory = new Memory(data + length + 1L)) {
      memory.clear();
      memory.setPointer(16, memory.share(MSGHDR_BYTES)); // msg_iov
      memory.setLong(24, 1); // msg_iovlen
      memory.setPointer(32, memory.share(control)); // msg_control
      memory.setLong(40, CONTROL_BYTES); // msg_controllen
      memory.setPointer(MSGHDR_BYTES, memory.share(data));
      memory.setLong(MSGHDR_BYTES + 8L, length);
      long received =
          length == 0 ? 0 : Libc.recvmsg(socket, memory, Libc.MSG_WAITALL | Libc.MSG_CMSG_CLOEXEC);
      for (long at = CMSGHDR_BYTES;
          at < Math.min(CONTROL_BYTES, memory.getLong(control));
          at += Integer.BYTES) {
        descriptors.add(memory.getInt(control + at));
      }
      if (received != length) {
        throw new EOFException();
      }
      return ByteBuffer.wrap(memory.getByteArray(data, length)).order(ByteOrder.nativeOrder());
    }
  }

  void reply(int socket, byte[] body) {
    byte[] bytes =
        ByteBuffer.allocate(HEADER_BYTES + body.length)
            .order(ByteOrder.nativeOrder())
            .putInt(request)
            .putInt(VERSION | IS_REPLY)
            .putInt(body.length)
            .put(body)
            .array();
    Libc.send(socket, bytes, bytes.length, Libc.MSG_NOSIGNAL);
  }

  /** Takes over a descriptor, or returns -1. Those that nobody takes are closed. */
  int takeDescriptor() {
    return descriptors.isEmpty() ? -1 : descriptors.remove();
  }
}
