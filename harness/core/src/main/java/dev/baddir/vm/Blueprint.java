package dev.baddir.vm;

import dev.baddir.images.GuestImage;
import dev.baddir.images.OperatingSystem;
import dev.baddir.images.internal.Digests;
import dev.baddir.internal.ExecutorProgram;
import dev.baddir.internal.Programs;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * The virtual hardware. A saved machine can be loaded only into the hardware that it was saved
 * from.
 */
record Blueprint(GuestImage image, VmOptions options, String accelerator) {
  static final String STATE_FILE = "state.qcow2";
  static final String STATE_NODE = "state";
  static final String SERIAL_ID = "serial";

  private static final String LINUX_ARGUMENTS =
      "console=ttyS0 oops=panic panic=0 unknown_nmi_panic sysrq_always_enabled nokaslr mitigations=off init_on_alloc=0 loglevel=7 printk.devkmsg=on";

  boolean isEmulated() {
    return accelerator.equals("tcg");
  }

  boolean isLinux() {
    return image.system() == OperatingSystem.LINUX;
  }

  /**
   * Linux patches its own code as it runs, so translations made before a reset may be wrong after
   * it.
   */
  boolean mayKeepTranslations() {
    return isEmulated() && !isLinux();
  }

  boolean usesVhostUser() {
    return options.transport == Transport.VHOST_USER;
  }

  String testDevice() {
    return isLinux() ? "/dev/vda" : "/dev/vtbd1";
  }

  String mailboxDevice() {
    return isLinux() ? "/dev/vdb" : "/dev/vtbd2";
  }

  List<Path> inputs() {
    return image instanceof GuestImage.Linux linux
        ? List.of(linux.kernel(), linux.initramfs())
        : List.of(((GuestImage.FreeBsd) image).disk());
  }

  /** Makes the file that takes the guest's own writes, and its saved memory. */
  List<String> createState(Path workspace) {
    String state = workspace.resolve(STATE_FILE).toString();
    return image instanceof GuestImage.FreeBsd freeBsd
        ? List.of(
            "qemu-img",
            "create",
            "-q",
            "-f",
            "qcow2",
            "-b",
            freeBsd.disk().toString(),
            "-F",
            freeBsd.format(),
            state)
        : List.of("qemu-img", "create", "-q", "-f", "qcow2", state, "1M");
  }

  /** All that does not depend on one run's files and sockets. */
  List<String> hardware() {
    List<String> arguments =
        new ArrayList<>(
            List.of(
                Programs.QEMU,
                "-nodefaults",
                "-no-user-config",
                "-display",
                "none",
                "-S",
                "-machine",
                "pc,memory-backend=" + TranslationCache.RAM_ID,
                "-object",
                (usesVhostUser() ? "memory-backend-memfd,share=on" : "memory-backend-ram")
                    + ",id="
                    + TranslationCache.RAM_ID
                    + ",size="
                    + options.memoryMebibytes
                    + "M",
                "-accel",
                isEmulated() ? "tcg,tb-size=256" : accelerator,
                "-cpu",
                isEmulated() ? "qemu64" : "host",
                "-smp",
                "1",
                "-m",
                options.memoryMebibytes + "M",
                "-serial",
                "chardev:" + SERIAL_ID,
                "-mon",
                "chardev=qmp,mode=control"));
    if (image instanceof GuestImage.Linux linux) {
      arguments.addAll(
          List.of(
              "-kernel",
              linux.kernel().toString(),
              "-initrd",
              linux.initramfs().toString(),
              "-append",
              LINUX_ARGUMENTS));
    } else {
      arguments.addAll(
          List.of("-vga", "std", "-device", "virtio-blk-pci,drive=" + STATE_NODE + ",bootindex=0"));
    }
    // Errors go to the guest, and requests reach the disk as the guest made them.
    arguments.addAll(
        List.of(
            "-device",
            usesVhostUser()
                ? "vhost-user-blk-pci,chardev=test,num-queues=1"
                : "virtio-blk-pci,drive=test,werror=report,rerror=report,request-merging=off,ioeventfd=off",
            "-device",
            "virtio-blk-pci,drive=mailbox,ioeventfd=off",
            "-device",
            "virtio-net-pci,netdev=net,romfile=",
            "-device",
            "virtio-rng-pci"));
    return arguments;
  }

  /** Names the saved machine that this blueprint can load. */
  String key(String qemuVersion) {
    return Digests.of(
        image.fingerprint(),
        qemuVersion,
        hardware().toString(),
        options.sysctls.toString(),
        Provisioning.RECIPE,
        options.executor ? ExecutorProgram.identity() : "");
  }
}
