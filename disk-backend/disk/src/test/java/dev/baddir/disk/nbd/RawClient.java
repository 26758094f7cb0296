package dev.baddir.disk.nbd;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.DataInputStream;
import java.io.IOException;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;

/** An NBD client with no judgement of its own. Its numbers are those of the protocol's proto.md. */
final class RawClient implements AutoCloseable {
  static final int OPT_EXPORT_NAME = 1;
  static final int OPT_ABORT = 2;
  static final int OPT_LIST = 3;
  static final int OPT_INFO = 6;
  static final int OPT_GO = 7;
  static final int OPT_STRUCTURED_REPLY = 8;
  static final int OPT_SET_META_CONTEXT = 10;
  static final int READ = 0;
  static final int WRITE = 1;
  static final int DISC = 2;
  static final int FLUSH = 3;
  static final int TRIM = 4;
  static final int WRITE_ZEROES = 6;
  static final int BLOCK_STATUS = 7;

  private final Socket socket = new Socket();
  private final DataInputStream in;
  private long cookie = 0x0102030405060708L;

  RawClient(NbdServer server, int clientFlags) throws IOException {
    socket.connect(server.address());
    socket.setSoTimeout(30_000);
    socket.setTcpNoDelay(true);
    in = new DataInputStream(socket.getInputStream());
    assertThat(new String(in.readNBytes(18), UTF_8)).isEqualTo("NBDMAGICIHAVEOPT\0\3");
    send(ByteBuffer.allocate(4).putInt(clientFlags).array());
  }

  /** A length and then the text, in hexadecimal. */
  static String string(String text) {
    return "%08x".formatted(text.length()) + HexFormat.of().formatHex(text.getBytes(UTF_8));
  }

  void go(String export) throws IOException {
    assertThat(option(OPT_GO, string(export) + "0000")).endsWith("1:");
  }

  void send(byte[] bytes) throws IOException {
    socket.getOutputStream().write(bytes);
  }

  String receive(int bytes) throws IOException {
    return HexFormat.of().formatHex(in.readNBytes(bytes));
  }

  void sendOption(int option, String hex) throws IOException {
    byte[] data = HexFormat.of().parseHex(hex);
    send(
        ByteBuffer.allocate(16 + data.length)
            .put("IHAVEOPT".getBytes(UTF_8))
            .putInt(option)
            .putInt(data.length)
            .put(data)
            .array());
  }

  /** The replies as {@code type:data}, up to the acknowledgement or an error, which has no data. */
  List<String> option(int option, String hex) throws IOException {
    sendOption(option, hex);
    List<String> replies = new ArrayList<>();
    int type;
    do {
      assertThat(in.readLong()).isEqualTo(0x3e889045565a9L);
      assertThat(in.readInt()).isEqualTo(option);
      type = in.readInt();
      String data = receive(in.readInt());
      replies.add(Integer.toHexString(type) + (type < 0 ? "" : ":" + data));
    } while (type > 1);
    return replies;
  }

  RawClient request(int command, int flags, long offset, int length) throws IOException {
    send(
        ByteBuffer.allocate(28)
            .putInt(0x25609513)
            .putShort((short) flags)
            .putShort((short) command)
            .putLong(++cookie)
            .putLong(offset)
            .putInt(length)
            .array());
    return this;
  }

  /** The error in a simple reply. */
  int reply() throws IOException {
    assertThat(in.readInt()).isEqualTo(0x67446698);
    int error = in.readInt();
    assertThat(in.readLong()).isEqualTo(cookie);
    return error;
  }

  /** A structured reply of one chunk, as {@code type:payload}. */
  String chunk() throws IOException {
    assertThat(receive(6)).isEqualTo("668e33ef0001");
    int type = in.readUnsignedShort();
    assertThat(in.readLong()).isEqualTo(cookie);
    return Integer.toHexString(type) + ":" + receive(in.readInt());
  }

  int write(int flags, long offset, byte[] bytes) throws IOException {
    request(WRITE, flags, offset, bytes.length).send(bytes);
    return reply();
  }

  byte[] read(long offset, int length) throws IOException {
    assertThat(request(READ, 0, offset, length).reply()).isZero();
    byte[] bytes = new byte[length];
    in.readFully(bytes);
    return bytes;
  }

  boolean isHungUpOn() throws IOException {
    return in.read() < 0;
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
