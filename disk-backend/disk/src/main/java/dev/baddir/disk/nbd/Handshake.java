package dev.baddir.disk.nbd;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.disk.BlockDevice;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The greeting and option haggling that open a connection. */
final class Handshake {
  static final int ALLOCATION_CONTEXT_ID = 1;

  private static final long NBDMAGIC = 0x4e42444d41474943L;
  private static final long IHAVEOPT = 0x49484156454f5054L;
  private static final long REPLY_MAGIC = 0x3e889045565a9L;
  private static final int FIXED_NEWSTYLE = 1;
  private static final int NO_ZEROES = 2;
  private static final int MAX_OPTION_BYTES = 64 << 10;
  private static final String ALLOCATION_CONTEXT = "base:allocation";

  private static final int OPT_EXPORT_NAME = 1;
  private static final int OPT_ABORT = 2;
  private static final int OPT_LIST = 3;
  private static final int OPT_INFO = 6;
  private static final int OPT_GO = 7;
  private static final int OPT_STRUCTURED_REPLY = 8;
  private static final int OPT_LIST_META_CONTEXT = 9;
  private static final int OPT_SET_META_CONTEXT = 10;

  private static final int REP_ACK = 1;
  private static final int REP_SERVER = 2;
  private static final int REP_INFO = 3;
  private static final int REP_META_CONTEXT = 4;
  private static final int ERR_UNSUP = 0x80000001;
  private static final int ERR_INVALID = 0x80000003;
  private static final int ERR_UNKNOWN = 0x80000006;
  private static final int ERR_TOO_BIG = 0x80000009;

  private static final short INFO_EXPORT = 0;
  private static final short INFO_BLOCK_SIZE = 3;

  /** HAS_FLAGS, FLUSH, FUA, TRIM, WRITE_ZEROES, CAN_MULTI_CONN, CACHE and FAST_ZERO. */
  private static final int FEATURES =
      1 | 1 << 2 | 1 << 3 | 1 << 5 | 1 << 6 | 1 << 8 | 1 << 10 | 1 << 11;

  private static final int FEATURE_DONT_FRAGMENT = 1 << 7;

  /** What the two sides settled on. */
  record Agreement(BlockDevice device, boolean structuredReplies, boolean blockStatus) {}

  /** An option that gets an error reply, after which haggling goes on. */
  private static final class Refusal extends Exception {
    private static final long serialVersionUID = 1;
    final int type;

    Refusal(int type, String reason) {
      super(reason);
      this.type = type;
    }
  }

  private final Wire wire;
  private final Map<String, BlockDevice> exports;
  private boolean structuredReplies;
  private @Nullable BlockDevice contextSetFor;
  private int option;

  Handshake(Wire wire, Map<String, BlockDevice> exports) {
    this.wire = wire;
    this.exports = exports;
  }

  /** Empty if the connection is to be closed. */
  Optional<Agreement> negotiate() throws IOException {
    wire.room(18)
        .putLong(NBDMAGIC)
        .putLong(IHAVEOPT)
        .putShort((short) (FIXED_NEWSTYLE | NO_ZEROES));
    int clientFlags = wire.need(4).getInt();
    if ((clientFlags & ~(FIXED_NEWSTYLE | NO_ZEROES)) != 0) {
      return Optional.empty();
    }
    while (true) {
      ByteBuffer header = wire.need(16);
      if (header.getLong() != IHAVEOPT) {
        return Optional.empty();
      }
      option = header.getInt();
      try {
        ByteBuffer data = readData(Integer.toUnsignedLong(header.getInt()));
        switch (option) {
          case OPT_EXPORT_NAME -> {
            BlockDevice device = export(UTF_8.decode(data).toString());
            int padding = (clientFlags & NO_ZEROES) == 0 ? 124 : 0;
            wire.room(10 + padding)
                .putLong(device.size())
                .putShort(features())
                .put(new byte[padding]);
            return Optional.of(agree(device));
          }
          case OPT_ABORT -> {
            reply(REP_ACK, 0);
            wire.send();
            return Optional.empty();
          }
          case OPT_GO -> {
            return Optional.of(agree(describe(data)));
          }
          case OPT_INFO -> describe(data);
          case OPT_LIST -> list(data);
          case OPT_STRUCTURED_REPLY -> {
            expectEnd(data);
            structuredReplies = true;
            reply(REP_ACK, 0);
          }
          case OPT_LIST_META_CONTEXT, OPT_SET_META_CONTEXT -> metaContexts(data);
          default -> throw new Refusal(ERR_UNSUP, "unsupported option");
        }
      } catch (Refusal refusal) {
        if (option == OPT_EXPORT_NAME) {
          return Optional.empty(); // The one option that has no error reply.
        }
        byte[] reason = String.valueOf(refusal.getMessage()).getBytes(UTF_8);
        reply(refusal.type, reason.length).put(reason);
      }
    }
  }

  private ByteBuffer readData(long length) throws IOException, Refusal {
    if (length > Transmission.MAX_PAYLOAD_BYTES) {
      throw new IOException("an option too long to be worth skipping");
    }
    if (length > MAX_OPTION_BYTES) {
      wire.skip(length);
      throw new Refusal(ERR_TOO_BIG, "option too long");
    }
    byte[] data = new byte[(int) length];
    wire.need(data.length).get(data);
    return ByteBuffer.wrap(data);
  }

  private Agreement agree(BlockDevice device) {
    return new Agreement(device, structuredReplies, device.equals(contextSetFor));
  }

  private short features() {
    return (short) (FEATURES | (structuredReplies ? FEATURE_DONT_FRAGMENT : 0));
  }

  private void list(ByteBuffer data) throws IOException, Refusal {
    expectEnd(data);
    for (String export : exports.keySet()) {
      byte[] name = export.getBytes(UTF_8);
      reply(REP_SERVER, 4 + name.length).putInt(name.length).put(name);
    }
    reply(REP_ACK, 0);
  }

  private BlockDevice describe(ByteBuffer data) throws IOException, Refusal {
    String name = string(data);
    if (data.remaining() < 2 || 2 * Short.toUnsignedInt(data.getShort()) != data.remaining()) {
      throw new Refusal(ERR_INVALID, "the list of requests does not fit the option");
    }
    BlockDevice device = export(name);
    reply(REP_INFO, 12).putShort(INFO_EXPORT).putLong(device.size()).putShort(features());
    reply(REP_INFO, 14)
        .putShort(INFO_BLOCK_SIZE)
        .putInt(1)
        .putInt(4096)
        .putInt(Transmission.MAX_PAYLOAD_BYTES);
    reply(REP_ACK, 0);
    return device;
  }

  private void metaContexts(ByteBuffer data) throws IOException, Refusal {
    boolean listing = option == OPT_LIST_META_CONTEXT;
    if (!listing) {
      contextSetFor = null;
    }
    if (!structuredReplies) {
      throw new Refusal(ERR_INVALID, "contexts need structured replies");
    }
    String name = string(data);
    long queries = count(data);
    boolean wanted = listing && queries == 0;
    for (long i = 0; i < queries; i++) {
      String query = string(data);
      wanted |= query.equals(ALLOCATION_CONTEXT) || (listing && query.equals("base:"));
    }
    expectEnd(data);
    BlockDevice device = export(name);
    if (wanted) {
      byte[] context = ALLOCATION_CONTEXT.getBytes(UTF_8);
      reply(REP_META_CONTEXT, 4 + context.length)
          .putInt(listing ? 0 : ALLOCATION_CONTEXT_ID)
          .put(context);
      contextSetFor = listing ? contextSetFor : device;
    }
    reply(REP_ACK, 0);
  }

  private BlockDevice export(String name) throws Refusal {
    BlockDevice device = exports.get(name);
    if (device != null) {
      return device;
    }
    if (name.isEmpty()) {
      return exports.values().iterator().next();
    }
    throw new Refusal(ERR_UNKNOWN, "no such export");
  }

  private static long count(ByteBuffer data) throws Refusal {
    if (data.remaining() < 4) {
      throw new Refusal(ERR_INVALID, "the option is cut short");
    }
    return Integer.toUnsignedLong(data.getInt());
  }

  private static String string(ByteBuffer data) throws Refusal {
    long length = count(data);
    if (length > data.remaining()) {
      throw new Refusal(ERR_INVALID, "a name runs past the option's end");
    }
    byte[] bytes = new byte[(int) length];
    data.get(bytes);
    return new String(bytes, UTF_8);
  }

  private static void expectEnd(ByteBuffer data) throws Refusal {
    if (data.hasRemaining()) {
      throw new Refusal(ERR_INVALID, "unexpected data in the option");
    }
  }

  private ByteBuffer reply(int type, int length) throws IOException {
    return wire.room(20 + length).putLong(REPLY_MAGIC).putInt(option).putInt(type).putInt(length);
  }
}
