package dev.baddir.bench;

import dev.baddir.HarnessException;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.images.Guest;
import dev.baddir.images.OperatingSystem;
import dev.baddir.vm.KernelFailure;
import dev.baddir.vm.Vm;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.zeroturnaround.exec.ProcessExecutor;

/**
 * The peer: Holm's loop without its fsck, as a shell script in the same guest. Prints trials and
 * panics.
 */
public final class ShellLoop {
  private static final String FREEBSD =
      """
      D=/tmp/diskimage
      rm -f $D; truncate -s 2m $D
      mdconfig -a -t vnode -f $D -u 0
      bsdlabel -w md0 auto
      newfs -b 8192 -f 1024 -U /dev/md0a >/dev/null 2>&1
      mount /dev/md0a /mnt; cp -r /tmp/ufs /mnt; umount /mnt
      for i in $(jot 20); do
        /tmp/fuzz; echo trial
        sync; sync; sync
        mount /dev/md0a /mnt || break
        find /mnt -exec dd if={} of=/dev/null bs=1m count=3 \\; >/dev/null 2>&1
        umount /mnt
      done
      mdconfig -d -u 0
      """;
  private static final String LINUX =
      """
      ln -sf /dev/vda /tmp/diskimage
      for i in $(seq 20); do
        /tmp/fuzz; echo trial
        sync; sync; sync
        mount -t ufs -o ro,ufstype=ufs2 /dev/vda /mnt || break
        find /mnt ! -type p ! -type c -exec dd if={} of=/dev/null bs=1M count=3 \\; >/dev/null 2>&1
        umount /mnt
      done
      """;

  private ShellLoop() {}

  /** Takes a guest and a number of seconds. */
  public static void main(String[] arguments) throws Exception {
    try (Vm vm = Vm.boot(Guest.named(arguments[0]))) {
      boolean linux = vm.kernel().system() == OperatingSystem.LINUX;
      // The files stand in for /usr/include/ufs, which has about as many.
      String setUp =
          "[ -x /tmp/fuzz ] || { printf '"
              + fuzzer(linux)
              + "' >/tmp/fuzz; chmod +x /tmp/fuzz; mkdir /tmp/ufs; "
              + "for i in $(seq 18); do yes | head -c 9000 >/tmp/ufs/$i.h; done; sysctl kern.geom.notaste=0; }\n";
      long trials = 0;
      long panics = 0;
      long start = System.nanoTime();
      while (System.nanoTime() - start < Long.parseLong(arguments[1]) * 1e9) {
        VirtualDisk disk = VirtualDisk.blank(2 << 20);
        Ufs.format(disk, UfsOptions.softUpdates(), 1, Contents.files(18));
        vm.attach(disk);
        try {
          trials +=
              vm.exec(setUp + (linux ? LINUX : FREEBSD), Duration.ofSeconds(60))
                  .output()
                  .lines()
                  .filter("trial"::equals)
                  .count();
        } catch (KernelFailure | HarnessException e) {
          trials +=
              10; // How far the series got went down with the guest, so it is credited with half.
          panics += e instanceof KernelFailure ? 1 : 0;
        }
      }
      System.out.println(trials + " " + panics + " " + (System.nanoTime() - start) / 1e9);
    }
  }

  /** The program, as a format for printf. */
  private static String fuzzer(boolean linux) throws Exception {
    Path program = Files.createTempFile("fuzz", null);
    new ProcessExecutor(
            "cc",
            "-O1",
            "-static",
            "-nostdlib",
            "-fno-stack-protector",
            "-no-pie",
            "-s",
            "-Wl,-z,noseparate-code",
            linux ? "-DLINUX" : "-DFREEBSD",
            "-x",
            "c",
            "-",
            "-o",
            program.toString())
        .redirectInput(ShellLoop.class.getResourceAsStream("fuzz.c"))
        .exitValueNormal()
        .execute();
    byte[] elf = Files.readAllBytes(program);
    Files.delete(program);
    elf[7] = (byte) (linux ? 0 : 9);
    return IntStream.range(0, elf.length)
        .mapToObj(i -> String.format("\\%03o", elf[i] & 0xff))
        .collect(Collectors.joining());
  }
}
