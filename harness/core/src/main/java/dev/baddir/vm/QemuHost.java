package dev.baddir.vm;

import dev.baddir.internal.qemu.Plugin;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Where QEMU runs: on this host, or somewhere that shares its files and reaches it over TCP. */
public interface QemuHost {
  /** A program that has been started. */
  interface Running extends AutoCloseable {
    /** Completes, with all that it printed, when it ends. */
    CompletableFuture<String> ended();

    /** Where this JVM reaches a port that QEMU has opened for the guest's SSH. */
    InetSocketAddress reach(int port);

    /** Ends it at once. */
    @Override
    void close();
  }

  /** This host, over Unix sockets. BADDIR_QEMU names another binary. */
  static QemuHost local() {
    return new LocalQemu(false);
  }

  /** This host, wired over loopback TCP alone as a container would be. */
  static QemuHost localOverTcp() {
    return new LocalQemu(true);
  }

  /** QEMU's name for the best accelerator that can be used: kvm, hvf or tcg. */
  String accelerator();

  /** Why QEMU cannot load the plugin for coverage here. Empty if it can. */
  default String obstacleToCoverage() {
    return sharesSockets()
        ? Plugin.obstacleOn(QemuBackend.wire(this))
        : "QEMU does not run on this host";
  }

  /** Whether QEMU can use this JVM's Unix sockets. */
  boolean sharesSockets();

  /** The host name by which QEMU reaches a loopback port of this JVM. */
  String expose(int port);

  /** Where QEMU should listen for the guest's SSH, as {@code address:port}. Port 0 is any. */
  String sshAddress();

  /**
   * Starts {@code qemu-system-x86_64} or {@code qemu-img}. It must not outlive this JVM.
   *
   * @param workspace a folder that it writes in
   * @param inputs other files that it reads
   */
  Running start(List<String> command, Path workspace, List<Path> inputs);
}
