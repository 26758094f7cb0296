package dev.baddir.agent;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.baddir.disk.Images;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.images.Guest;
import dev.baddir.images.GuestImage;
import dev.baddir.images.GuestStore;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The shaded jar, in a separate JVM, under a real QEMU. */
class AgentIT {
  /**
   * A guest that prints the text in the second sector, and writes it back with its first byte one
   * higher. It does so again on any key but q, which ends QEMU.
   */
  private static final String BOOT_CODE =
      "31c08ed88ec0fc" // ds = es = 0
          + "b80102bb007eb90200ba8000cd13" // again: int 13h reads the sector to 7e00
          + "be007ebaf803ac84c07403eeebf8" // copy it to COM1, up to a NUL
          + "fe06007eb80103ba8000cd13" // inc byte [7e00], and int 13h writes the sector
          + "b00abaf803ee" // end the line
          + "b2fdeca80174fb" // wait for a key
          + "b2f8ec3c7175c4" // jne again, unless it is q
          + "e6f4"; // out to isa-debug-exit

  /** That device exits with twice its byte, plus one. */
  private static final String ENDED = "ended " + ('q' * 2 + 1);

  private static final String QEMU =
      "qemu-system-x86_64 -accel tcg -m 16 -nodefaults -display none"
          + " -device isa-debug-exit,iobase=0xf4 ";
  private static final String RAW_DRIVE = "-serial stdio -drive file=disk.img,format=raw";

  /** Turns "sound" into "sOund". */
  private static final String FAULT = "replace at=513 bytes=4f lifetime=permanent";

  @TempDir private Path folder;
  private byte[] contents;

  @BeforeEach
  void makeImage() throws IOException {
    contents =
        ByteBuffer.allocate(1 << 20)
            .put(HexFormat.of().parseHex(BOOT_CODE))
            .putShort(510, (short) 0x55aa)
            .put(512, "sound".getBytes(US_ASCII))
            .array();
    Files.write(folder.resolve("disk.img"), contents);
  }

  private static String agent(String options) {
    return "-javaagent:" + LauncherJvm.AGENT_JAR + "=" + options;
  }

  private LauncherJvm ready(String command, String... jvmOptions) throws Exception {
    LauncherJvm jvm = new LauncherJvm(folder, List.of(jvmOptions), command);
    jvm.awaitReady();
    return jvm;
  }

  @Test
  void theGuestReadsTheCorruptionJmxShowsItAndTheFileIsUnchanged() throws Exception {
    try (LauncherJvm jvm = ready(QEMU + RAW_DRIVE, agent("fault=" + FAULT))) {
      assertThat(jvm.press(' ')).isEqualTo("sOund");
      DiskMXBean disk = jvm.bean();
      assertThat(disk.getFaults()).containsExactly(FAULT);
      assertThat(disk.getFirings()).containsExactly("read 512+512: " + FAULT);

      disk.disarmAll();
      disk.snapshot("once");
      assertThat(jvm.press(' ')).isEqualTo("tOund");
      assertThat(jvm.press(' ')).isEqualTo("uOund");
      disk.restore("once");
      assertThat(jvm.press(' ')).isEqualTo("tOund");
      assertThatIllegalArgumentException()
          .isThrownBy(() -> disk.armFile("missing"))
          .withMessageContaining("missing");

      assertThat(jvm.press('q')).isEqualTo(ENDED);
      LauncherJvm.soon().until(() -> !disk.isServing());
      disk.export("after.img");
      assertThat(Files.readAllBytes(folder.resolve("after.img"))[512]).isEqualTo((byte) 'u');
      assertThat(jvm.finish()).isZero();
      assertThat(jvm.errors()).isEmpty();
    }
    assertThat(folder.resolve("disk.img")).hasBinaryContent(contents);
    assertThat(folder.resolve("tmp")).isEmptyDirectory();
  }

  @Test
  void attachedLaterItServesQcow2AndReportsAPanicThatTheOwnerStillSees() throws Exception {
    Process convert =
        new ProcessBuilder("qemu-img", "convert", "-O", "qcow2", "disk.img", "disk.qcow2")
            .directory(folder.toFile())
            .start();
    assertThat(convert.waitFor()).isZero();
    byte[] qcow2 = Files.readAllBytes(folder.resolve("disk.qcow2"));
    Files.writeString(folder.resolve("faults"), FAULT);
    String panic = "panic: ufs_dirbad: /mnt: bad dir ino 2 at offset 0: mangled entry";

    try (LauncherJvm jvm =
        ready(
            QEMU
                + "-chardev stdio,id=com -serial chardev:com -device virtio-blk-pci,drive=d"
                + " -blockdev file,node-name=f,filename=disk.qcow2"
                + " -blockdev qcow2,node-name=d,file=f",
            "-XX:StartFlightRecording=filename=run.jfr,settings=none")) {
      jvm.attachAgent("drive=d,faults=faults");
      assertThat(jvm.press(' ')).isEqualTo("sOund");
      DiskMXBean disk = jvm.bean();
      disk.disarmAll();
      disk.arm("replace at=512 bytes=" + HexFormat.of().formatHex(panic.getBytes(US_ASCII)));

      assertThat(jvm.press(' ')).isEqualTo(panic);
      LauncherJvm.soon().untilAsserted(() -> assertThat(disk.getPanics()).containsExactly(panic));
      assertThat(jvm.press('q')).isEqualTo(ENDED);
      assertThat(jvm.finish()).isZero();
    }
    assertThat(folder.resolve("disk.qcow2")).hasBinaryContent(qcow2);
    assertThat(RecordingFile.readAllEvents(folder.resolve("run.jfr")))
        .filteredOn(event -> event.getEventType().getName().startsWith("baddir."))
        .map(event -> event.getString(event.hasField("fault") ? "fault" : "message"))
        .contains(FAULT, panic.substring("panic: ".length()));
  }

  @Test
  void aRealLinuxMountsItsDiskAndThenPanicsOnAFault() throws Exception {
    GuestImage.Linux linux = (GuestImage.Linux) GuestStore.standard().resolve(Guest.linux());
    Files.createSymbolicLink(folder.resolve("kernel"), linux.kernel());
    Files.createSymbolicLink(folder.resolve("initramfs"), linux.initramfs());
    VirtualDisk sound = VirtualDisk.blank(4 << 20);
    Ufs.format(sound, UfsOptions.softUpdates(), 1, Contents.sample());
    Images.save(sound, folder.resolve("ufs.img"));
    long shift = Ufs.on(sound).superblock().field("fs_fragshift").offset();
    // The launcher splits its command at spaces, and Linux takes a tab for one.
    String boot =
        """
        console=ttyS0 loglevel=5 oops=panic rdinit=/bin/busybox -- sh -c "/bin/busybox --install -s /bin; PATH=/bin;
        mkdir -p /mnt; mount -t devtmpfs dev /dev; for module in /modules/*.ko; do insmod $module; done;
        while mount -t ufs -o ro,ufstype=ufs2 /dev/vda /mnt && umount /mnt; do echo mounted; read line; done"
        """
            .replaceAll("\\s", "\t");

    try (LauncherJvm jvm =
        ready(
            "qemu-system-x86_64 -accel tcg -m 256 -nodefaults -display none -serial stdio -kernel kernel"
                + " -initrd initramfs -drive file=ufs.img,format=raw,if=virtio -append "
                + boot,
            "-javaagent:" + LauncherJvm.AGENT_JAR)) {
      jvm.press(' ');
      jvm.awaitLine("mounted");
      DiskMXBean disk = jvm.bean();
      assertThat(disk.getPanics()).isEmpty();

      disk.arm("replace at=" + shift + " bytes=0b");
      jvm.press('\n');
      LauncherJvm.soon()
          .untilAsserted(
              () -> assertThat(disk.getPanics()).anyMatch(panic -> panic.contains("divide error")));
    }
  }

  @Test
  void aCommandLineThatCannotBeRewrittenRunsAsItIsWithAWarning() throws Exception {
    try (LauncherJvm jvm = ready(QEMU + RAW_DRIVE, agent("drive=other,fault=" + FAULT))) {
      assertThat(jvm.press(' ')).isEqualTo("sound");
      assertThat(jvm.press('q')).isEqualTo(ENDED);
      assertThat(jvm.errors()).contains("warning", "runs as it is", "'other'");
    }
    assertThat(Files.readAllBytes(folder.resolve("disk.img"))[512]).isEqualTo((byte) 't');
  }

  @Test
  void otherProgramsAreLeftAlone() throws Exception {
    try (LauncherJvm jvm = ready("echo " + RAW_DRIVE, agent("fault=" + FAULT))) {
      assertThat(jvm.press(' ')).isEqualTo(RAW_DRIVE);
      assertThat(jvm.errors()).isEmpty();
    }
  }

  @Test
  void aMistypedFaultStopsTheJvmWithOneLine() throws Exception {
    try (LauncherJvm jvm = new LauncherJvm(folder, List.of(agent("fault=flop")), "true")) {
      assertThat(jvm.finish()).isEqualTo(2);
      assertThat(jvm.errors()).startsWith("baddir-agent: 'flop' is not one of").hasLineCount(1);
    }
  }
}
