package dev.baddir.bench;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.images.Guest;
import dev.baddir.vm.Device.Mount;
import dev.baddir.vm.Vm;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;

/**
 * The peer of a hunt on sound images: a program that makes random calls under {@code /mnt} and
 * checks none. It takes a number of processes, seconds, a seed and 0, and prints {@code @} and its
 * calls.
 */
public final class CallLoop {
  private CallLoop() {}

  /** Takes a guest, a number of seconds, and the program, as C or built for FreeBSD. */
  public static void main(String[] arguments) throws IOException {
    Path folder = Files.createTempDirectory("calls");
    Path program = Files.copy(Path.of(arguments[2]), folder.resolve("peer"));
    Snapshot image = GuestFolder.imageOf(folder);
    Files.delete(program);
    Files.delete(folder);
    try (Vm vm = Vm.boot(Guest.named(arguments[0]))) {
      GuestFolder.use(
          vm,
          image,
          arguments[2].endsWith(".c")
              ? "cc -O -x c -o /tmp/peer /mnt/peer"
              : "cp /mnt/peer /tmp && chmod +x /tmp/peer");
      VirtualDisk disk = VirtualDisk.blank(16 << 20);
      vm.newfs(disk, UfsOptions.softUpdates());
      try (Mount mount = vm.attach(disk).mount()) {
        String output =
            vm.exec(
                    "/tmp/peer 1 " + arguments[1] + " 1 0",
                    Duration.ofSeconds(60 + Long.parseLong(arguments[1])))
                .output();
        System.out.println(output.strip().substring(1) + " 0 " + arguments[1]);
      }
    }
  }
}
