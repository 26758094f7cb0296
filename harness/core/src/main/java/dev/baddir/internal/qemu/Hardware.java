package dev.baddir.internal.qemu;

import dev.baddir.internal.support.Programs;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.BiConsumer;

/** The virtual hardware. A saved machine loads only into the hardware that it was saved from. */
public record Hardware(
    String accelerator, int cpus, int memoryMebibytes, boolean vhostUser, Boot boot) {
  static final String STATE_NODE = "state";
  static final String SERIAL_ID = "serial";

  /**
   * What the machine starts from.
   *
   * @param inputs the files that QEMU reads
   * @param diskFormat of the first input if that is a disk, and otherwise empty
   */
  public record Boot(List<String> arguments, List<Path> inputs, String diskFormat) {
    /** A disk, which is only ever read: the guest's writes go to the state file. */
    public static Boot fromDisk(Path disk, String format) {
      return new Boot(
          List.of("-vga", "std", "-device", "virtio-blk-pci,drive=" + STATE_NODE + ",bootindex=0"),
          List.of(disk),
          format);
    }

    /** A kernel that QEMU loads itself. */
    public static Boot fromKernel(Path kernel, Path ramDisk, String commandLine) {
      return new Boot(
          List.of(
              "-kernel", kernel.toString(), "-initrd", ramDisk.toString(), "-append", commandLine),
          List.of(kernel, ramDisk),
          "");
    }
  }

  private boolean isEmulated() {
    return accelerator.equals("tcg");
  }

  /** Makes the file that takes the guest's own writes, and its saved memory. */
  List<String> createState(Path state) {
    List<String> command = new ArrayList<>(List.of("qemu-img", "create", "-q", "-f", "qcow2"));
    command.addAll(
        boot.diskFormat.isEmpty()
            ? List.of(state.toString(), "1M")
            : List.of(
                "-b", boot.inputs.get(0).toString(), "-F", boot.diskFormat, state.toString()));
    return command;
  }

  /**
   * The disk is named again, as the state may have been saved over a copy of it elsewhere.
   *
   * @param ring whether to use io_uring. A load is thousands of small reads, and takes twice as
   *     long if each goes to another thread.
   */
  String stateNode(Path state, boolean ring) {
    return "qcow2,node-name="
        + STATE_NODE
        + ",cache.no-flush=on,file.driver=file,file.filename="
        + escaped(state)
        + (ring ? ",file.aio=io_uring" : "")
        + (boot.diskFormat.isEmpty()
            ? ""
            : ",backing.driver="
                + boot.diskFormat
                + ",backing.file.driver=file,backing.file.filename="
                + escaped(boot.inputs.get(0)));
  }

  static String escaped(Path path) {
    return path.toString().replace(",", ",,");
  }

  /** All of the command that does not depend on one run's files and sockets. */
  public List<String> command() {
    String memory = memoryMebibytes + "M";
    List<String> command =
        new ArrayList<>(List.of(Programs.QEMU, "-nodefaults", "-no-user-config", "-S"));
    BiConsumer<String, String> option = (name, value) -> Collections.addAll(command, name, value);
    option.accept("-display", "none");
    option.accept("-machine", "pc,memory-backend=" + TranslationCache.RAM_ID);
    option.accept(
        "-object",
        (vhostUser ? "memory-backend-memfd,share=on" : "memory-backend-ram")
            + ",id="
            + TranslationCache.RAM_ID
            + ",size="
            + memory);
    option.accept("-accel", isEmulated() ? "tcg,tb-size=256" : accelerator);
    option.accept("-cpu", isEmulated() ? "qemu64" : "host");
    option.accept("-smp", String.valueOf(cpus));
    option.accept("-m", memory);
    option.accept("-serial", "chardev:" + SERIAL_ID);
    option.accept("-mon", "chardev=qmp,mode=control");
    command.addAll(boot.arguments);
    // Errors go to the guest, and requests reach the disk as the guest made them.
    option.accept(
        "-device",
        vhostUser
            ? "vhost-user-blk-pci,chardev=test,num-queues=1"
            : "virtio-blk-pci,drive=test,share-rw=on,werror=report,rerror=report,request-merging=off,ioeventfd=off");
    option.accept("-device", "virtio-blk-pci,drive=mailbox,ioeventfd=off");
    if (!vhostUser) {
      // For RequestSchedule. The test drive's own queue stands still behind a held barrier write.
      option.accept("-device", "virtio-blk-pci,drive=test,share-rw=on,ioeventfd=off");
    }
    option.accept("-device", "virtio-net-pci,netdev=net,romfile=");
    option.accept("-device", "virtio-rng-pci");
    return command;
  }
}
