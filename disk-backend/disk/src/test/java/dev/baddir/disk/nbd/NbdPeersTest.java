package dev.baddir.disk.nbd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.Peers;
import dev.baddir.disk.VirtualDisk;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class NbdPeersTest {
  private static final int SIZE = 4 << 20;

  @TempDir Path temp;
  private final VirtualDisk disk = VirtualDisk.blank(SIZE);
  private NbdServer server;

  @BeforeEach
  void start() {
    server =
        NbdServer.start(
            UnixDomainSocketAddress.of(temp.resolve("a socket")), Map.of("", disk.device()));
  }

  @AfterEach
  void stop() {
    server.close();
  }

  @Test
  void socketIsPrivateIsNotStolenAndGoesWithItsServer() throws IOException {
    Path socket = temp.resolve("a socket");
    assertThat(Files.getPosixFilePermissions(socket))
        .allMatch(right -> right.name().startsWith("OWNER"));
    assertThatThrownBy(() -> NbdServer.start(server.address(), Map.of("", disk.device())))
        .isInstanceOf(ImageException.class);
    assertThat(socket).exists();
    server.close();
    assertThat(socket).doesNotExist();
  }

  @Test
  void nbdinfoSeesTheFeaturesAndTheHoles() throws Exception {
    disk.write(1 << 20, Peers.noise(1 << 20, 1));
    assertThat(Peers.run(temp, "nbdinfo", server.uri()))
        .contains(
            "export-size: " + SIZE,
            "base:allocation",
            "can_flush: true",
            "can_fua: true",
            "can_trim: true",
            "can_zero: true",
            "can_multi_conn: true");
    assertThat(Peers.run(temp, "nbdinfo", "--map", server.uri()).strip().split("\\s+"))
        .containsExactly(
            "0 1048576 3 hole,zero 1048576 1048576 0 data 2097152 2097152 3 hole,zero".split(" "));
  }

  @Test
  void whatNbdcopyWritesQemuImgReadsAndTheReverse() throws Exception {
    byte[] first = Arrays.copyOf(Peers.noise(3_000_001, 1), SIZE);
    Files.write(temp.resolve("first"), first);
    Peers.run(temp, "nbdcopy", "--flush", "first", server.uri());
    Peers.run(temp, "qemu-img", "convert", "-f", "raw", "-O", "raw", server.uri(), "first-out");
    assertThat(Files.mismatch(temp.resolve("first"), temp.resolve("first-out"))).isEqualTo(-1);
    Files.write(temp.resolve("second"), Arrays.copyOf(Peers.noise(70_001, 2), SIZE));
    Peers.run(temp, "qemu-img", "convert", "-n", "-f", "raw", "-O", "raw", "second", server.uri());
    Peers.run(temp, "nbdcopy", server.uri(), "second-out");
    assertThat(Files.mismatch(temp.resolve("second"), temp.resolve("second-out"))).isEqualTo(-1);
  }

  @Test
  void qemuIoVerifiesItsPatterns() throws Exception {
    Peers.run(
        temp,
        "qemu-io",
        "-f",
        "raw",
        "-c",
        "write -f -P 7 3 100000",
        "-c",
        "write -z 4096 4096",
        "-c",
        "discard 65536 4096",
        "-c",
        "flush",
        "-c",
        "read -P 7 3 4093",
        "-c",
        "read -P 0 4096 4096",
        server.uri());
    assertThat(disk.read(2, 2)).containsExactly(0, 7);
  }

  @Test
  void fioVerifiesRandomWritesAtDepth() throws Exception {
    assumeTrue(Peers.run(temp, "fio", "--enghelp").contains("nbd"), "this fio has no NBD engine");
    assertThat(
            Peers.run(
                temp,
                "fio",
                "--name=verify",
                "--ioengine=nbd",
                "--uri=" + server.uri(),
                "--rw=randwrite",
                "--bsrange=512-64k",
                "--iodepth=32",
                "--size=4m",
                "--verify=crc32c",
                "--verify_fatal=1"))
        .contains("err= 0", "READ:");
  }
}
