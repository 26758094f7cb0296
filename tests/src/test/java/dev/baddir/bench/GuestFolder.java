package dev.baddir.bench;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.vm.Device.Mount;
import dev.baddir.vm.Vm;
import dev.baddir.vm.Vm.CommandResult;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;

/** Gets a folder of the host's into a FreeBSD guest, as a file system on its test drive. */
final class GuestFolder {
  private GuestFolder() {}

  static Snapshot imageOf(Path folder) throws IOException {
    VirtualDisk disk =
        VirtualDisk.blank((2 * Contents.bytesIn(folder, 8192) + (16 << 20)) & -(1 << 20));
    Ufs.format(disk, UfsOptions.plain(), 1, Contents.copyOf(folder));
    return disk.snapshot();
  }

  /** Runs a script with the folder at {@code /mnt}. */
  static void use(Vm vm, Snapshot image, String script) {
    try (Mount mount = vm.attach(image.fork()).mountReadOnly()) {
      CommandResult result = vm.exec(script, Duration.ofMinutes(30));
      if (result.status() != 0) {
        throw new IllegalStateException("`" + script + "` fails: " + result.output());
      }
    }
  }
}
