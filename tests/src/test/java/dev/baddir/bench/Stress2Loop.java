package dev.baddir.bench;

import dev.baddir.HarnessException;
import dev.baddir.images.Guest;
import dev.baddir.vm.KernelFailure;
import dev.baddir.vm.Vm;
import dev.baddir.vm.Vm.CommandResult;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;

/**
 * The peer of a hunt behind fsck: stress2's own {@code fsck11.sh}, unchanged, again and again in
 * the same guest. It needs the guest's compiler. Prints trials, panics and seconds.
 */
public final class Stress2Loop {
  private static final List<String> FILES =
      List.of("default.cfg", "misc/fsck11.sh", "tools/flip.c");
  private static final String TICK = "stress2-trial";

  /** The script calls fsync once for each image that it damages. The console outlives a panic. */
  private static final String RUN =
      "sysctl kern.geom.notaste=0; cd /tmp/stress2/misc; export testuser=nobody; fsync() { command fsync \"$@\"; echo "
          + TICK
          + " >/dev/console; }; . ./fsck11.sh";

  private Stress2Loop() {}

  /** Takes a guest, a number of seconds, and the folder of stress2. */
  public static void main(String[] arguments) throws IOException {
    try (Vm vm = Vm.boot(Guest.named(arguments[0]))) {
      long trials = 0;
      long panics = 0;
      long start = System.nanoTime();
      long end = start + Duration.ofSeconds(Long.parseLong(arguments[1])).toNanos();
      while (System.nanoTime() < end) {
        vm.reset();
        for (String file : FILES) {
          vm.exec(
              "mkdir -p /tmp/stress2/misc /tmp/stress2/tools; cat >/tmp/stress2/"
                  + file
                  + " <<'END_OF_FILE'\n"
                  + Files.readString(Path.of(arguments[2], file))
                  + "\nEND_OF_FILE\n");
        }
        try {
          CommandResult result =
              vm.exec(RUN, Duration.ofNanos(Math.max(1, end - System.nanoTime())));
          if (!vm.console().contains(TICK)) {
            throw new IllegalStateException(
                "fsck11.sh does not run on this guest: " + result.output());
          }
        } catch (KernelFailure | HarnessException e) {
          panics += e instanceof KernelFailure ? 1 : 0;
        }
        trials += vm.console().lines().filter(line -> line.contains(TICK)).count();
      }
      System.out.println(trials + " " + panics + " " + (System.nanoTime() - start) / 1e9);
    }
  }
}
