package dev.baddir.cli;

import dev.baddir.images.GuestStore;
import dev.baddir.images.GuestStore.Progress;
import dev.baddir.internal.support.Programs;
import dev.baddir.vm.QemuHost;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import picocli.CommandLine.Mixin;

final class DoctorCommand extends Subcommand {
  @Mixin final StoreOptions options = new StoreOptions();

  private record Check(String name, boolean ok, boolean required, String detail) {}

  @Override
  int run() {
    GuestStore store = options.store(Progress.SILENT);
    List<String> cached =
        store.list().stream()
            .filter(GuestStore.Listing::cached)
            .map(GuestStore.Listing::name)
            .toList();
    String accelerator = QemuHost.local().accelerator();
    Path existing =
        Stream.iterate(store.folder(), Objects::nonNull, Path::getParent)
            .filter(Files::exists)
            .findFirst()
            .orElse(store.folder());
    boolean room =
        Files.isWritable(existing)
            && Files.isDirectory(existing)
            && existing.toFile().getUsableSpace() > 1L << 30;

    Optional<Path> apt = Programs.find("apt-get");
    List<Check> checks =
        List.of(
            new Check("java", true, true, Runtime.version().toString()),
            program(Programs.QEMU, true, ""),
            program("qemu-img", true, ""),
            new Check(
                "cache",
                room,
                true,
                store.folder()
                    + (room ? "" : " is not writable or has under 1 GiB free: set BADDIR_CACHE")),
            new Check(
                "accelerator",
                !accelerator.equals("tcg"),
                false,
                !accelerator.equals("tcg")
                    ? accelerator
                    : System.getProperty("os.arch").matches("amd64|x86_64")
                        ? "none, so guests are emulated: enable virtualisation, and join the group that owns /dev/kvm"
                        : "none: amd64 guests are emulated on this CPU"),
            coverage(accelerator),
            new Check(
                "apt",
                apt.isPresent(),
                false,
                apt.map(Path::toString)
                    .orElse("the linux guest cannot be assembled here: use a FreeBSD guest")),
            program("e2fsck", false, "crash studies and pointer matrices of ext3 need it: "),
            program("addr2line", false, "a finding's source line needs it: "),
            program("ntfsfix", false, "the pointer matrix of NTFS needs it: "),
            new Check(
                "guests",
                !cached.isEmpty(),
                false,
                cached.isEmpty()
                    ? "none cached: the first hunt fetches one, or run `baddir image pull`"
                    : String.join(", ", cached)));
    checks.forEach(
        check ->
            say(
                String.format(
                    "%-8s %-19s %s",
                    check.ok ? "ok" : check.required ? "MISSING" : "absent",
                    check.name,
                    check.detail)));
    document(() -> object().putPOJO("checks", checks));
    return checks.stream().allMatch(check -> check.ok || !check.required)
        ? Baddir.NOTHING_FOUND
        : Baddir.FAILED;
  }

  private static Check coverage(String accelerator) {
    String otherwise =
        "a hunt is guided by KCOV if the kernel has it, and else by the console, errors and I/O";
    String obstacle =
        !accelerator.equals("tcg")
            ? accelerator + " runs no plugin (BADDIR_ACCEL=tcg does)"
            : Programs.find(Programs.QEMU).isEmpty()
                ? "QEMU is missing"
                : QemuHost.local().obstacleToCoverage();
    return new Check(
        "coverage",
        obstacle.isEmpty(),
        false,
        obstacle.isEmpty() ? "from QEMU's plugin, on any kernel" : otherwise + ", as " + obstacle);
  }

  private static Check program(String name, boolean required, String purpose) {
    Optional<Path> path = Programs.find(name);
    return new Check(
        name,
        path.isPresent(),
        required,
        path.map(Path::toString).orElse(purpose + Programs.remedy(name)));
  }
}
