package dev.baddir.disk.nbd;

import static dev.baddir.disk.nbd.RawClient.BLOCK_STATUS;
import static dev.baddir.disk.nbd.RawClient.DISC;
import static dev.baddir.disk.nbd.RawClient.FLUSH;
import static dev.baddir.disk.nbd.RawClient.OPT_ABORT;
import static dev.baddir.disk.nbd.RawClient.OPT_EXPORT_NAME;
import static dev.baddir.disk.nbd.RawClient.OPT_GO;
import static dev.baddir.disk.nbd.RawClient.OPT_INFO;
import static dev.baddir.disk.nbd.RawClient.OPT_LIST;
import static dev.baddir.disk.nbd.RawClient.OPT_SET_META_CONTEXT;
import static dev.baddir.disk.nbd.RawClient.OPT_STRUCTURED_REPLY;
import static dev.baddir.disk.nbd.RawClient.READ;
import static dev.baddir.disk.nbd.RawClient.TRIM;
import static dev.baddir.disk.nbd.RawClient.WRITE;
import static dev.baddir.disk.nbd.RawClient.WRITE_ZEROES;
import static dev.baddir.disk.nbd.RawClient.string;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.disk.Errno;
import dev.baddir.disk.Fault;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.Peers;
import dev.baddir.disk.Recording;
import dev.baddir.disk.VirtualDisk;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Timeout(120)
class NbdProtocolTest {
  private static final int SIZE = 64 << 20;
  private static final int MAX_PAYLOAD = 32 << 20;

  private final VirtualDisk disk = VirtualDisk.blank(SIZE);
  private final VirtualDisk other = VirtualDisk.blank(512);
  private final List<RawClient> clients = new ArrayList<>();
  private NbdServer server;

  @BeforeEach
  void start() {
    server =
        NbdServer.start(
            new InetSocketAddress(InetAddress.getLoopbackAddress(), 0),
            new TreeMap<>(Map.of("a", disk.device(), "b", other.device())));
  }

  @AfterEach
  void stop() throws IOException {
    server.close();
    for (RawClient client : clients) {
      client.close();
    }
  }

  private RawClient haggling(int flags) throws IOException {
    RawClient client = new RawClient(server, flags);
    clients.add(client);
    return client;
  }

  private RawClient connected(String export) throws IOException {
    RawClient client = haggling(3);
    client.go(export);
    return client;
  }

  @Test
  void exportsAreListedAndDescribedUntilTheClientAborts() throws IOException {
    RawClient client = haggling(3);
    assertThat(client.option(OPT_LIST, ""))
        .containsExactly("2:" + string("a"), "2:" + string("b"), "1:");
    assertThat(client.option(OPT_INFO, string("b") + "00010003"))
        .containsExactly(
            "3:0000" + "0000000000000200" + "0d6d",
            "3:0003" + "00000001" + "00001000" + "02000000",
            "1:");
    assertThat(client.option(OPT_ABORT, "")).containsExactly("1:");
    assertThat(client.isHungUpOn()).isTrue();
  }

  @Test
  void badOptionGetsItsErrorAndHagglingGoesOn() throws IOException {
    RawClient client = haggling(3);
    assertThat(client.option(99, "00")).containsExactly("80000001");
    assertThat(client.option(OPT_LIST, "00")).containsExactly("80000003");
    assertThat(client.option(OPT_GO, "ffffffff")).containsExactly("80000003");
    assertThat(client.option(OPT_GO, string("a") + "0001")).containsExactly("80000003");
    assertThat(client.option(OPT_SET_META_CONTEXT, string("a") + "00000000"))
        .containsExactly("80000003");
    assertThat(client.option(OPT_GO, string("c") + "0000")).containsExactly("80000006");
    assertThat(client.option(OPT_GO, "00".repeat(300_000))).containsExactly("80000009");
    client.go("");
    assertThat(client.read(SIZE - 1, 1)).containsExactly(0);
  }

  @ParameterizedTest
  @CsvSource({"1, 124", "3, 0"})
  void exportNameIsPaddedUnlessTheClientDeclines(int flags, int padding) throws IOException {
    RawClient client = haggling(flags);
    client.sendOption(OPT_EXPORT_NAME, "62");
    assertThat(client.receive(10 + padding))
        .isEqualTo("00000000000002000d6d" + "00".repeat(padding));
    assertThat(client.read(0, 1)).containsExactly(0);
  }

  @Test
  void connectionsShareAnExportAndExportsShareNothing() throws IOException {
    assertThat(connected("a").write(0, 1, new byte[] {7})).isZero();
    assertThat(connected("a").read(0, 2)).containsExactly(0, 7);
    assertThat(connected("b").read(0, 2)).containsExactly(0, 0);
  }

  @ParameterizedTest
  @CsvSource({
    "read past the end, 0, 0, 67108864, 1, 22", "read at 2^64 - 1, 0, 0, -1, 2, 22",
        "read of 64 MiB, 0, 0, 0, 67108864, 22",
    "unknown flag, 0, 256, 0, 1, 22", "DF without structured replies, 0, 4, 0, 1, 22",
        "trim past the end, 4, 0, 1, 67108864, 22",
    "zeros past the end, 6, 0, 0, -1, 28", "status without a context, 7, 0, 0, 1, 22",
        "unknown command, 99, 0, 0, 0, 22"
  })
  void badRequestGetsItsErrorAndTheConnectionLives(
      String what, int command, int flags, long offset, int length, int errno) throws IOException {
    RawClient client = connected("a");
    assertThat(client.request(command, flags, offset, length).reply()).as(what).isEqualTo(errno);
    assertThat(client.write(0, SIZE - 1, new byte[] {1, 1})).isEqualTo(28);
    assertThat(client.read(SIZE - 1, 1)).containsExactly(0);
  }

  @ParameterizedTest
  @CsvSource({
    "EPERM, 1",
    "EIO, 5",
    "ENOMEM, 12",
    "EINVAL, 22",
    "ENOSPC, 28",
    "EOVERFLOW, 75",
    "ENOTSUP, 95",
    "ESHUTDOWN, 108"
  })
  void injectedErrorReachesTheClientWithNoData(Errno errno, int number) throws IOException {
    RawClient client = connected("a");
    disk.arm(Fault.error(errno).times(1));
    assertThat(client.request(READ, 0, 0, 512).reply()).isEqualTo(number);
    assertThat(client.read(0, 1)).containsExactly(0);
  }

  @Test
  void fuaFlushTrimAndZeroesReachTheDisk() throws IOException {
    RawClient client = connected("a");
    disk.startRecording();
    assertThat(client.write(1, 0, new byte[] {1, 2, 3})).isZero();
    assertThat(client.request(TRIM, 0, 0, 1).reply()).isZero();
    assertThat(client.request(WRITE_ZEROES, 3, 2, 1).reply()).isZero();
    assertThat(client.request(FLUSH, 0, 0, 0).reply()).isZero();
    Recording recording = disk.stopRecording();
    assertThat(recording.writes()).map(Recording.Write::fua).containsExactly(true, false, true);
    assertThat(recording.events()).contains(new Recording.Flush(), new Recording.Acknowledgement());
    assertThat(client.read(0, 3)).containsExactly(0, 2, 0);
  }

  @Test
  void structuredRepliesCarryDataErrorsAndBlockStatus() throws IOException {
    disk.write(1 << 20, new byte[] {7});
    RawClient client = haggling(3);
    assertThat(client.option(OPT_STRUCTURED_REPLY, "")).containsExactly("1:");
    List<String> contexts =
        client.option(
            OPT_SET_META_CONTEXT,
            string("a") + "00000002" + string("x:y") + string("base:allocation"));
    assertThat(contexts)
        .hasSize(2)
        .first()
        .asString()
        .matches("4:.{8}" + string("base:allocation").substring(8));
    String id = contexts.get(0).substring(2, 10);
    client.go("a");
    assertThat(client.request(READ, 4, 1 << 20, 2).chunk())
        .isEqualTo("1:0000000000100000" + "0700");
    assertThat(client.request(READ, 0, SIZE, 1).chunk()).isEqualTo("8001:00000016" + "0000");
    assertThat(client.request(BLOCK_STATUS, 8, 0, SIZE).chunk())
        .isEqualTo("5:" + id + "00100000" + "00000003");
    assertThat(client.request(BLOCK_STATUS, 8, 1 << 20, 512).chunk())
        .isEqualTo("5:" + id + "00000200" + "00000000");
  }

  @Test
  void brokenClientIsHungUpOnAndHarmsNoOther() throws IOException {
    RawClient bystander = connected("a");
    assertThat(haggling(4).isHungUpOn()).isTrue();
    RawClient unknownExport = haggling(3);
    unknownExport.sendOption(OPT_EXPORT_NAME, "63");
    assertThat(unknownExport.isHungUpOn()).isTrue();
    RawClient wrongMagic = connected("a");
    wrongMagic.send(new byte[28]);
    assertThat(wrongMagic.isHungUpOn()).isTrue();
    assertThat(connected("a").request(WRITE, 0, 0, -1).isHungUpOn()).isTrue();
    assertThat(connected("a").request(DISC, 0, 0, 0).isHungUpOn()).isTrue();
    try (RawClient leaving = connected("a")) {
      leaving.request(WRITE, 0, 0, 512).send(new byte[] {1});
    }
    assertThat(bystander.read(0, 512)).containsOnly(0);
  }

  @Test
  void largestRequestsWorkBesideClientsThatPromisedDataAndStalled() throws IOException {
    for (int i = 0; i < 12; i++) {
      connected("a").request(WRITE, 0, 0, MAX_PAYLOAD);
    }
    RawClient client = connected("a");
    byte[] bytes = Peers.noise(MAX_PAYLOAD, 1);
    assertThat(client.write(0, 1, bytes)).isZero();
    assertThat(Arrays.mismatch(client.read(1, MAX_PAYLOAD), bytes)).isEqualTo(-1);
    assertThat(client.read(1, 1)).containsExactly(bytes[0]);
  }

  @Test
  void takenPortIsReported() {
    assertThatThrownBy(() -> NbdServer.start(server.address(), Map.of("", disk.device())))
        .isInstanceOf(ImageException.class)
        .hasMessageContaining("cannot listen on");
  }
}
