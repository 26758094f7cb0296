package dev.baddir.cli;

import dev.baddir.disk.internal.Words;
import dev.baddir.internal.crash.Measurement;
import dev.baddir.vm.Vm;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

final class MeasureCommand extends Subcommand {
  @Mixin final GuestOptions guest = new GuestOptions();

  @Option(names = "--size", paramLabel = "BYTES")
  List<String> sizes = List.of("128M", "512M", "2G");

  @Option(names = "--nice", paramLabel = "N")
  List<Integer> nices = List.of(0, 4, 20);

  @Override
  int run() {
    List<Long> bytes = sizes.stream().map(Words::size).toList();
    List<Measurement> results = new ArrayList<>();
    try (Terminal terminal = new Terminal(err);
        Vm vm = Vm.boot(guest.vm(terminal))) {
      say(vm.kernel());
      for (long size : bytes) {
        Measurement result = Measurement.take(vm, size, nices);
        results.add(result);
        say(
            String.format(
                Locale.ROOT,
                "%d MiB, %d files%n  snapshot: %.2f s, writers waited at most %.2f s, %d KiB (%.3f%%), removed in %.2f s%n  fsck: %.2f s in the foreground, %.2f s in the background%n  load alone: %.1f rounds a second",
                size >> 20,
                result.files(),
                result.snapshot(),
                result.suspension(),
                result.snapshotBytes() >> 10,
                100.0 * result.snapshotBytes() / size,
                result.removal(),
                result.foregroundFsck(),
                result.backgroundFsck(),
                result.loadAlone()));
        result
            .underLoad()
            .forEach(
                row ->
                    say(
                        String.format(
                            Locale.ROOT,
                            "  nice %d under load: fsck %.2f s, load %.1f rounds a second",
                            row.nice(),
                            row.fsck(),
                            row.load())));
        out.flush();
      }
      document(() -> object().putPOJO("kernel", vm.kernel()).putPOJO("measurements", results));
    }
    return Baddir.NOTHING_FOUND;
  }
}
