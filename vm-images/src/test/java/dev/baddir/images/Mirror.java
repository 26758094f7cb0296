package dev.baddir.images;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;

/** A file server on loopback that can cut its answers short. */
final class Mirror implements AutoCloseable {
  final Map<String, byte[]> files = new ConcurrentHashMap<>();

  /** The path of each request, followed by its range if it had one. */
  final List<String> requests = new CopyOnWriteArrayList<>();

  volatile int bytesPerAnswer = Integer.MAX_VALUE;
  volatile int lastByteServed = Integer.MAX_VALUE;
  volatile boolean honoursRanges = true;
  private final HttpServer server;

  Mirror() throws IOException {
    server = HttpServer.create(new InetSocketAddress(InetAddress.getByName("127.0.0.1"), 0), 0);
    server.createContext("/", this::answer);
    server.start();
  }

  URI uri() {
    return URI.create("http://127.0.0.1:" + server.getAddress().getPort());
  }

  private void answer(HttpExchange exchange) throws IOException {
    String path = exchange.getRequestURI().getPath();
    String range = exchange.getRequestHeaders().getFirst("Range");
    requests.add(range == null ? path : path + " " + range);
    byte[] file = files.get(path);
    int from = range == null || !honoursRanges ? 0 : Integer.parseInt(range.replaceAll("\\D", ""));
    if (file == null || from >= file.length) {
      exchange.sendResponseHeaders(file == null ? 404 : 416, -1);
      exchange.close();
      return;
    }
    exchange.sendResponseHeaders(from > 0 ? 206 : 200, file.length - from);
    OutputStream body = exchange.getResponseBody();
    body.write(
        file,
        from,
        Math.min(bytesPerAnswer, Math.max(0, Math.min(file.length, lastByteServed) - from)));
    body.flush();
    body.close(); // Throws if bytes are owed, and the server then hangs up.
  }

  @Override
  public void close() {
    server.stop(0);
  }
}
