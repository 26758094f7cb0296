package dev.baddir.cli;

import dev.baddir.disk.internal.Words;
import dev.baddir.images.Guest;
import dev.baddir.images.Progress;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.Transport;
import dev.baddir.vm.VmOptions;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Which guest to run, and how. */
final class GuestOptions extends StoreOptions {
  static final String SYMBOLS =
      "The unstripped kernel, a kernel.debug or a kernel-dbg.txz, for exact functions and source lines.";

  @Option(
      names = "--guest",
      order = 50,
      paramLabel = "G",
      description =
          "freebsd, freebsd-15.1, freebsd-current, linux, a name from `image add`, or an image's path. By default FreeBSD if it can be had, else linux.")
  String guest = "";

  @Option(
      names = "--kernel",
      order = 51,
      paramLabel = "K",
      description =
          "Boot this kernel on the guest: a file, a directory, a kernel.txz or its URL. For linux, a Debian package.")
  List<String> kernels = new ArrayList<>();

  @Option(
      names = "--sysctl",
      order = 52,
      paramLabel = "NAME=VALUE",
      description = "Set a kernel variable after the boot.")
  List<String> sysctls = new ArrayList<>();

  @Option(
      names = "--transport",
      order = 53,
      paramLabel = "T",
      description = "How the disk reaches QEMU: nbd (default) or vhost-user.")
  String transport = "nbd";

  @Option(
      names = "--memory",
      order = 54,
      paramLabel = "MIB",
      description = "The guest's memory (default 256).")
  int memory = 256;

  @Option(
      names = "--cpus",
      order = 54,
      paramLabel = "N",
      description =
          "The guest's CPUs (default 1). With more, a schedule no longer fixes the order of threads.")
  int cpus = 1;

  @Option(
      names = "--boot-timeout",
      order = 56,
      paramLabel = "TIME",
      description = "Give up on a first boot after this long (default 2m, or 10m without KVM).")
  @Nullable Duration bootTimeout;

  @Option(
      names = "--symbols",
      order = 57,
      paramLabel = "FILE",
      description = SYMBOLS + " By default they are looked for beside --kernel and in the guest.")
  @Nullable Path symbols;

  @Option(
      names = "--fsck",
      order = 58,
      paramLabel = "PROGRAM",
      description =
          "Run this in place of the guest's fsck_ffs or e2fsck. If it is not stripped, its crashes and coverage get source lines.")
  @Nullable Path fsck;

  /** Chooses the guest of an operating system, unless the user has named one. */
  void prefer(GuestOs os) {
    guest = guest.isEmpty() ? os.usualGuest().name() : guest;
  }

  /** Chooses the guest that showed a finding if the cache has it, and else one of its kind. */
  void preferThatOf(SavedFinding finding, Progress progress) {
    String name = finding.kernel().guest();
    if (guest.isEmpty()
        && store(progress).list().stream()
            .anyMatch(known -> known.cached() && known.name().equals(name))) {
      guest = name;
    }
    prefer(GuestOs.of(finding.kernel().system()));
  }

  static String ownOr(String kernel) {
    return kernel.equals("own") ? "" : kernel;
  }

  VmOptions vm(Progress progress) {
    if (kernels.size() > 1) {
      throw new IllegalArgumentException("only `regress --bisect` takes more than one --kernel");
    }
    VmOptions options = vm(progress, kernels.isEmpty() ? "" : kernels.get(0));
    options = fsck == null ? options : options.fsck(fsck);
    return symbols == null ? options : options.symbols(symbols);
  }

  /** The guest with another kernel, whose symbols are looked for and not given. */
  VmOptions vm(Progress progress, String kernel) {
    VmOptions options =
        VmOptions.of(Guest.named(guest).kernel(kernel))
            .store(store(progress))
            .cpus(cpus)
            .memory(memory)
            .transport(Words.choice(Transport.class, transport));
    for (String setting : sysctls) {
      options = options.sysctl(setting);
    }
    options = bootTimeout == null ? options : options.bootLimit(bootTimeout);
    return options.pinned();
  }
}
