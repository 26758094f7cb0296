package dev.baddir.cli;

import dev.baddir.disk.internal.Words;
import dev.baddir.images.Guest;
import dev.baddir.images.GuestStore.Progress;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.VmOptions;
import dev.baddir.vm.VmOptions.Transport;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Which guest to run, and how. */
final class GuestOptions extends StoreOptions {

  @Option(names = "--guest", order = 50, paramLabel = "G")
  String guest = "";

  @Option(names = "--kernel", order = 51, paramLabel = "K")
  List<String> kernels = new ArrayList<>();

  @Option(names = "--sysctl", order = 52, paramLabel = "NAME=VALUE")
  List<String> sysctls = new ArrayList<>();

  @Option(names = "--transport", order = 53, paramLabel = "T")
  String transport = "nbd";

  @Option(names = "--memory", order = 54, paramLabel = "MIB")
  int memory = 256;

  @Option(names = "--cpus", order = 54, paramLabel = "N")
  int cpus = 1;

  @Option(names = "--boot-timeout", order = 56, paramLabel = "TIME")
  @Nullable Duration bootTimeout;

  @Option(names = "--symbols", order = 57, paramLabel = "FILE")
  @Nullable Path symbols;

  @Option(names = "--fsck", order = 58, paramLabel = "PROGRAM")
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
