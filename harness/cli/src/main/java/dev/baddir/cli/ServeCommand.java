package dev.baddir.cli;

import dev.baddir.disk.BlockDevice;
import dev.baddir.disk.Fault;
import dev.baddir.disk.FaultFile;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.disk.internal.vhost.VhostUserServer;
import dev.baddir.disk.nbd.NbdServer;
import dev.baddir.internal.support.StructureFaults;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.UnixDomainSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

final class ServeCommand extends Subcommand {
  @Parameters(paramLabel = "IMAGE", arity = "1..*")
  List<Path> images = new ArrayList<>();

  @Option(names = "--nbd", paramLabel = "ADDRESS")
  @Nullable String nbd;

  @Option(names = "--vhost-user", paramLabel = "PATH")
  @Nullable Path vhostUser;

  @Option(names = "--faults", paramLabel = "FILE")
  @Nullable Path faults;

  @Option(names = "--save", paramLabel = "OUT")
  @Nullable Path save;

  @Override
  int run() throws IOException {
    if (save != null) {
      checkOutput(save, false, images.toArray(Path[]::new));
    }
    List<VirtualDisk> disks = images.stream().map(VirtualDisk::open).toList();
    Map<String, BlockDevice> exports = new LinkedHashMap<>();
    for (int i = 0; i < disks.size(); i++) {
      if (exports.put(images.get(i).getFileName().toString(), disks.get(i).device()) != null) {
        throw new IllegalArgumentException(
            "two images are named "
                + images.get(i).getFileName()
                + ", and each export needs a name of its own");
      }
    }
    VirtualDisk first = disks.get(0);
    first.onFault(
        io ->
            err.println(
                "fault: "
                    + Words.of(io.operation())
                    + " "
                    + io.offset()
                    + "+"
                    + io.length()
                    + ": "
                    + String.join("; ", io.faults())));
    long armedAt = faults == null ? 0 : arm(first, faults);
    CountDownLatch stopped = new CountDownLatch(1);
    Optional<DiskSaver> saver =
        Optional.ofNullable(save).map(file -> new DiskSaver(first, file, err));
    Interruption.onSignal(Duration.ofDays(1), stopped::countDown); // However long saving takes.
    try (NbdServer server =
            nbd == null && vhostUser != null
                ? null
                : NbdServer.start(address(Objects.toString(nbd, "127.0.0.1:10809")), exports);
        VhostUserServer vhost =
            vhostUser == null ? null : VhostUserServer.start(vhostUser, first.device())) {
      Stream.of(
              server == null ? null : server.uri(),
              vhost == null ? null : "vhost-user on " + vhost.socket())
          .filter(Objects::nonNull)
          .forEach(this::say);
      document(
          () ->
              object()
                  .putPOJO("uri", server == null ? null : server.uri())
                  .putPOJO("vhostUser", vhost == null ? null : vhost.socket().toString())
                  .putPOJO("exports", exports.keySet()));
      out.flush();
      while (!stopped.await(200, TimeUnit.MILLISECONDS)) {
        armedAt =
            faults == null || faults.toFile().lastModified() == armedAt
                ? armedAt
                : rearm(first, faults);
        saver.ifPresent(DiskSaver::catchUp);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    if (saver.isPresent()) {
      saver.get().finish();
    }
    return Baddir.NOTHING_FOUND;
  }

  /** Returns the time of the file that was read. */
  private long arm(VirtualDisk disk, Path file) {
    long modified = file.toFile().lastModified();
    List<Fault> wanted = FaultFile.read(file, StructureFaults.in(disk));
    disk.snapshot().fork().arm(wanted); // Refuses a fault that does not fit before any is changed.
    disk.disarmAll();
    disk.arm(wanted);
    return modified;
  }

  private long rearm(VirtualDisk disk, Path file) {
    try {
      long modified = arm(disk, file);
      err.println("armed " + disk.faults().size() + " faults");
      return modified;
    } catch (ImageException | IllegalArgumentException e) {
      err.println(
          "baddir: the faults stay as they were: "
              + Text.printable(String.valueOf(e.getMessage())));
      return file.toFile().lastModified();
    }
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
