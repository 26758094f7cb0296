package dev.baddir.cli;

import dev.baddir.disk.BlockDevice;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.nbd.NbdServer;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.UnixDomainSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description =
        "Serve images as copy-on-write disks until interrupted. The files are never changed.",
    footer = {
      "  baddir serve disk.img --nbd unix:/tmp/disk.sock",
      "  baddir serve disk.img.zst --nbd localhost:10809"
    })
final class ServeCommand extends Subcommand {
  @Parameters(
      paramLabel = "IMAGE",
      arity = "1..*",
      description = "Each is exported under its file name, and the first by default too.")
  List<Path> images = new ArrayList<>();

  @Option(
      names = "--nbd",
      paramLabel = "ADDRESS",
      description = "unix:PATH or HOST:PORT (default 127.0.0.1:10809).")
  @Nullable String nbd;

  @Override
  int run() {
    Map<String, BlockDevice> exports = new LinkedHashMap<>();
    images.forEach(
        image -> exports.put(image.getFileName().toString(), VirtualDisk.open(image).device()));
    CompletableFuture<Boolean> stopped = new CompletableFuture<>();
    Interruption.onSignal(() -> stopped.complete(true));
    try (NbdServer server =
        NbdServer.start(address(Objects.toString(nbd, "127.0.0.1:10809")), exports)) {
      say(server.uri());
      document(() -> object("uri", server.uri(), "exports", exports.keySet()));
      out.flush();
      stopped.join();
    }
    return Baddir.NOTHING_FOUND;
  }

  private SocketAddress address(String text) {
    if (text.startsWith("unix:") && text.length() > "unix:".length()) {
      return UnixDomainSocketAddress.of(text.substring("unix:".length()));
    }
    Matcher parts = Pattern.compile("(?:\\[?(.*?)]?:)?(\\d{1,5})").matcher(text);
    if (!parts.matches()) {
      throw new IllegalArgumentException(
          "'" + text + "' is not an address such as unix:/tmp/disk.sock or localhost:10809");
    }
    String host = Objects.toString(parts.group(1), "");
    InetSocketAddress address =
        new InetSocketAddress(
            host.isEmpty() ? "127.0.0.1" : host, Integer.parseInt(parts.group(2)));
    if (address.isUnresolved()) {
      throw new IllegalArgumentException("there is no host named " + host);
    }
    if (!address.getAddress().isLoopbackAddress()) {
      err.println(
          "baddir: warning: "
              + Text.printable(host)
              + " is not loopback, and anyone who can reach it can read and write this disk");
    }
    return address;
  }
}
