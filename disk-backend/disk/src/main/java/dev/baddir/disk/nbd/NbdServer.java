package dev.baddir.disk.nbd;

import dev.baddir.disk.BlockDevice;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.internal.Failures;
import dev.baddir.disk.internal.Sockets;
import dev.baddir.disk.internal.Threads;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.StandardSocketOptions;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;

/** Serves block devices over fixed newstyle NBD, with a thread for each connection. */
public final class NbdServer implements AutoCloseable {
  /** Connections past this many are closed at once. */
  public static final int MAX_CONNECTIONS = 64;

  /** Unlike TCP's, it does not grow by itself, and a large reply would go out in many turns. */
  private static final int UNIX_SEND_BUFFER_BYTES = 2 << 20;

  /** Besides this, which they share, each client holds at most 8 MiB of buffers. */
  private static final long LARGE_REQUEST_BYTES = 128 << 20;

  private final Budget budget = new Budget(LARGE_REQUEST_BYTES, Duration.ofSeconds(5));
  private final ServerSocketChannel listener;
  private final SocketAddress address;
  private final Map<String, BlockDevice> exports;
  private final Set<SocketChannel> clients = ConcurrentHashMap.newKeySet();

  private NbdServer(ServerSocketChannel listener, Map<String, BlockDevice> exports)
      throws IOException {
    this.listener = listener;
    this.address = listener.getLocalAddress();
    this.exports = new LinkedHashMap<>(exports);
  }

  /** Serves one device on a free loopback port. */
  public static NbdServer start(BlockDevice device) {
    return start(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), Map.of("", device));
  }

  /**
   * Serves devices by export name. A client that names none gets the map's first. A Unix socket is
   * open to its owner alone.
   *
   * @throws ImageException if the address cannot be bound
   */
  public static NbdServer start(SocketAddress address, Map<String, BlockDevice> exports) {
    if (exports.isEmpty()) {
      throw new IllegalArgumentException("there is nothing to export");
    }
    try {
      NbdServer server = new NbdServer(Sockets.listen(address), exports);
      Threads.start("nbd-accept", server::accept);
      return server;
    } catch (IOException e) {
      throw new ImageException("cannot listen on " + address + ": " + Failures.reason(e), e);
    }
  }

  /** The address that was bound, with its real port. */
  public SocketAddress address() {
    return address;
  }

  /** The first export as a URI for QEMU and libnbd. */
  public String uri() {
    if (address instanceof InetSocketAddress inet) {
      String host = inet.getAddress().getHostAddress();
      return "nbd://" + (host.contains(":") ? "[" + host + "]" : host) + ":" + inet.getPort();
    }
    return "nbd+unix:///?socket="
        + ((UnixDomainSocketAddress) address).getPath().toUri().getRawPath();
  }

  private void accept() {
    while (listener.isOpen()) {
      try {
        SocketChannel client = listener.accept();
        if (clients.size() >= MAX_CONNECTIONS) {
          client.close();
          continue;
        }
        clients.add(client);
        Threads.start("nbd-client", () -> serve(client));
      } catch (IOException e) {
        // Closed, which ends the loop, or out of descriptors, which may pass.
        LockSupport.parkNanos(10_000_000);
      }
    }
  }

  private void serve(SocketChannel client) {
    try (client) {
      if (address instanceof InetSocketAddress) {
        client.setOption(StandardSocketOptions.TCP_NODELAY, true);
      } else {
        client.setOption(StandardSocketOptions.SO_SNDBUF, UNIX_SEND_BUFFER_BYTES);
      }
      Wire wire = new Wire(client, budget);
      Optional<Handshake.Agreement> agreement = new Handshake(wire, exports).negotiate();
      if (agreement.isPresent() && listener.isOpen()) {
        new Transmission(wire, agreement.get()).serve();
      }
    } catch (IOException e) {
      // The client left, or broke the protocol so badly that hanging up is the only answer.
    } finally {
      clients.remove(client);
      budget.release(client);
    }
  }

  @Override
  public void close() {
    Sockets.close(listener, address);
    clients.forEach(Sockets::close);
  }
}
