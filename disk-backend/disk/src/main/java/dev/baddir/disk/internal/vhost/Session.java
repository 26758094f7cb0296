package dev.baddir.disk.internal.vhost;

import com.sun.jna.Memory;
import dev.baddir.disk.BlockDevice;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * One QEMU's connection. One thread answers its messages and works its queues, so memory is never
 * unmapped in use.
 */
final class Session implements AutoCloseable {
  static final int QUEUES = 16;

  private static final int GET_FEATURES = 1;
  private static final int SET_FEATURES = 2;
  private static final int SET_OWNER = 3;
  private static final int RESET_OWNER = 4;
  private static final int SET_MEM_TABLE = 5;
  private static final int SET_LOG_BASE = 6;
  private static final int SET_LOG_FD = 7;
  private static final int SET_VRING_NUM = 8;
  private static final int SET_VRING_ADDR = 9;
  private static final int SET_VRING_BASE = 10;
  private static final int GET_VRING_BASE = 11;
  private static final int SET_VRING_KICK = 12;
  private static final int SET_VRING_CALL = 13;
  private static final int SET_VRING_ERR = 14;
  private static final int GET_PROTOCOL_FEATURES = 15;
  private static final int SET_PROTOCOL_FEATURES = 16;
  private static final int GET_QUEUE_NUM = 17;
  private static final int SET_VRING_ENABLE = 18;
  private static final int GET_CONFIG = 24;
  private static final int SET_CONFIG = 25;

  private static final long LOG_ALL = 1L << 26;
  private static final long INDIRECT_DESCRIPTORS = 1L << 28;
  private static final long PROTOCOL_FEATURES = 1L << 30;
  private static final long VERSION_1 = 1L << 32;

  /** MQ, REPLY_ACK and CONFIG. */
  private static final long PROTOCOL = 1 | 1 << 3 | 1 << 9;

  private static final long PROTOCOL_LOG_SHMFD = 1 << 1;
  private static final int CONFIG_HEADER_BYTES = 12;
  private static final int POLLFD_BYTES = 8;

  private final int socket;
  private final boolean offersLog;
  private final BlockRequests requests;
  private final List<Virtqueue> queues = Stream.generate(Virtqueue::new).limit(QUEUES).toList();
  private final Memory descriptors = new Memory((QUEUES + 1L) * POLLFD_BYTES);
  private GuestMemory memory = new GuestMemory();
  private List<Virtqueue> running = List.of();
  private boolean startsDisabled;

  Session(int socket, BlockDevice device, boolean offersLog) {
    this.socket = socket;
    this.offersLog = offersLog;
    this.requests = new BlockRequests(device);
  }

  void serve() throws IOException {
    ByteBuffer polled = descriptors.getByteBuffer(0, descriptors.size());
    while (true) {
      for (int i = 0; i <= running.size(); i++) {
        polled
            .putInt(i * POLLFD_BYTES, i == 0 ? socket : running.get(i - 1).kick())
            .putInt(i * POLLFD_BYTES + 4, Libc.POLLIN);
      }
      Libc.poll(descriptors, running.size() + 1L, -1);
      for (int i = 0; i < running.size(); i++) {
        if (polled.getShort((i + 1) * POLLFD_BYTES + 6) != 0) {
          running.get(i).clearKick();
          running.get(i).drain(memory, requests);
        }
      }
      if (polled.getShort(6) != 0) {
        answer(Message.receive(socket));
      }
    }
  }

  private void answer(Message message) throws IOException {
    try {
      Optional<byte[]> reply = handle(message);
      if (reply.isPresent() || message.wantsReply()) {
        message.reply(socket, reply.orElse(number(0)));
      }
    } finally {
      message.descriptors().forEach(Libc::close);
    }
    running = queues.stream().filter(queue -> queue.isRunning(startsDisabled)).toList();
    // A request that was queued while its ring was stopped has had its kick already.
    if (message.request() == SET_VRING_KICK || message.request() == SET_VRING_ENABLE) {
      running.forEach(queue -> queue.drain(memory, requests));
    }
  }

  private Optional<byte[]> handle(Message message) throws IOException {
    ByteBuffer payload = message.payload();
    return switch (message.request()) {
      case GET_FEATURES ->
          Optional.of(
              number(
                  BlockRequests.FEATURES
                      | INDIRECT_DESCRIPTORS
                      | PROTOCOL_FEATURES
                      | VERSION_1
                      | (offersLog ? LOG_ALL : 0)));
      case GET_PROTOCOL_FEATURES ->
          Optional.of(number(PROTOCOL | (offersLog ? PROTOCOL_LOG_SHMFD : 0)));
      case GET_QUEUE_NUM -> Optional.of(number(QUEUES));
      case SET_LOG_BASE -> Optional.of(number(0));
      case GET_VRING_BASE -> Optional.of(payload.putInt(4, queue(payload).stop()).array());
      case GET_CONFIG ->
          Optional.of(
              payload
                  .put(
                      CONFIG_HEADER_BYTES,
                      requests.configuration(QUEUES),
                      payload.getInt(0),
                      payload.capacity() - CONFIG_HEADER_BYTES)
                  .array());
      default -> {
        set(message);
        yield Optional.empty();
      }
    };
  }

  private void set(Message message) throws IOException {
    ByteBuffer payload = message.payload();
    switch (message.request()) {
      case SET_FEATURES -> {
        startsDisabled = (payload.getLong(0) & PROTOCOL_FEATURES) != 0;
        requests.setFeatures(payload.getLong(0));
      }
      case SET_MEM_TABLE -> {
        GuestMemory next = GuestMemory.map(message);
        memory.close();
        memory = next;
        queues.forEach(Virtqueue::forgetRings);
      }
      case SET_VRING_NUM -> queue(payload).setSize(payload.getInt(4));
      case SET_VRING_ADDR ->
          queue(payload).setRings(payload.getLong(8), payload.getLong(16), payload.getLong(24));
      case SET_VRING_BASE -> queue(payload).setNextAvailable(payload.getInt(4));
      case SET_VRING_KICK -> queue(payload).setKick(message.takeDescriptor());
      case SET_VRING_CALL -> queue(payload).setCall(message.takeDescriptor());
      case SET_VRING_ENABLE -> queue(payload).setEnabled(payload.getInt(4) != 0);
      case RESET_OWNER -> queues.forEach(Virtqueue::stop);
      // No field is writable, but a guest that writes one must not lose its disk for it.
      case SET_CONFIG -> {}
      case SET_OWNER, SET_PROTOCOL_FEATURES, SET_LOG_FD, SET_VRING_ERR -> {}
      default -> throw new IOException("request " + message.request() + " was not offered");
    }
  }

  private Virtqueue queue(ByteBuffer payload) {
    return queues.get(payload.getInt(0) & 0xff);
  }

  private static byte[] number(long value) {
    return ByteBuffer.allocate(Long.BYTES).order(ByteOrder.nativeOrder()).putLong(value).array();
  }

  @Override
  public void close() {
    queues.forEach(Virtqueue::close);
    memory.close();
    descriptors.close();
  }
}
