package dev.baddir.disk.internal.vhost;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.VirtualDisk;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The messages that carry no descriptors. The numbers are those of QEMU's vhost-user.rst. */
@Timeout(60)
@EnabledOnOs(value = OS.LINUX, disabledReason = "vhost-user needs Linux")
class VhostUserServerTest {
  private static final int GET_FEATURES = 1;
  private static final int GET_CONFIG = 24;
  private static final int SET_CONFIG = 25;

  @TempDir Path temp;
  private VhostUserServer server;

  @BeforeEach
  void start() {
    server = VhostUserServer.start(temp.resolve("s"), VirtualDisk.blank(1 << 20).device());
  }

  @AfterEach
  void stop() {
    server.close();
  }

  private SocketChannel connect() throws IOException {
    return SocketChannel.open(UnixDomainSocketAddress.of(server.socket()));
  }

  private static ByteBuffer buffer(int bytes) {
    return ByteBuffer.allocate(bytes).order(ByteOrder.nativeOrder());
  }

  private static void send(SocketChannel socket, int request, ByteBuffer payload)
      throws IOException {
    socket.write(
        buffer(12 + payload.capacity())
            .putInt(request)
            .putInt(1)
            .putInt(payload.capacity())
            .put(payload.clear())
            .flip());
  }

  private static ByteBuffer reply(SocketChannel socket, int request, int bytes) throws IOException {
    ByteBuffer reply =
        buffer(12 + bytes).put(Channels.newInputStream(socket).readNBytes(12 + bytes)).flip();
    assertThat(new int[] {reply.getInt(), reply.getInt(), reply.getInt()})
        .containsExactly(request, 5, bytes);
    return reply;
  }

  @Test
  void guestThatWritesTheConfigurationKeepsItsDisk() throws IOException {
    try (SocketChannel qemu = connect()) {
      send(qemu, SET_CONFIG, buffer(13).putInt(32).putInt(1).putInt(0).put((byte) 1));
      send(qemu, GET_CONFIG, buffer(12 + 60).putInt(0).putInt(60));
      assertThat(reply(qemu, GET_CONFIG, 12 + 60).getLong(24)).as("sectors").isEqualTo(2048);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {GET_CONFIG, 8, 999})
  void clientThatBreaksTheProtocolIsDroppedAndTheNextIsServed(int requestWithNoPayload)
      throws IOException {
    try (SocketChannel broken = connect()) {
      send(broken, requestWithNoPayload, buffer(0));
      assertThat(broken.read(buffer(1))).isEqualTo(-1);
    }
    try (SocketChannel qemu = connect()) {
      send(qemu, GET_FEATURES, buffer(0));
      long version1AndIndirect = 1L << 32 | 1L << 28;
      assertThat(reply(qemu, GET_FEATURES, 8).getLong() & version1AndIndirect)
          .isEqualTo(version1AndIndirect);
    }
  }
}
