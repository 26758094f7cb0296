package dev.baddir.internal.guest;

import dev.baddir.images.GuestImage;
import dev.baddir.images.internal.CacheFolder;
import dev.baddir.internal.qemu.Machine;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.regex.Pattern;

/** FreeBSD's part in a first boot. */
final class FreeBsdSetup {
  static final String HAS_DDB = "ddb";

  static final String SETTINGS =
      """
      { echo 'AuthenticationMethods publickey'; cat /etc/ssh/sshd_config; } >/tmp/sshd_config
      cat /tmp/sshd_config >/etc/ssh/sshd_config
      # Without this, every close of the test disk has GEOM read it for labels.
      sysctl kern.geom.notaste=1
      sysctl -i debug.debugger_on_panic=1 debug.trace_on_panic=1 kern.coredump=0 kern.panic_reboot_wait_time=-1
      # A cheaper clock, and smaller tables for each mount to clear.
      sysctl kern.timecounter.hardware=TSC-low || sysctl kern.timecounter.hardware=TSC
      sysctl -i kern.maxvnodes=2000 kern.random.harvest.mask=0 machdep.disable_rtc_set=1
      # With swap, a guest that is out of memory would thrash and pass for hung.
      swapoff -a
      dumpon off; pkill -x cron; pkill -x syslogd; pkill -x sleep
      # While a thread has the disk unmounted, the others must not write to the guest's own.
      mkdir -p /mnt; chflags uchg /mnt; mount -u -o current,noatime /; sync
      kill -HUP $(cat /var/run/sshd.pid)
      """;

  /** What never comes before a login prompt. */
  private static final Pattern DEAD_END =
      Pattern.compile(
          "mountroot> |Enter full pathname of shell|can't load 'kernel'|No bootable device|Type '\\?' for a list of commands, 'help'");

  /** What comes of a system call that the kernel does not have. */
  private static final Pattern BAD_CALL = Pattern.compile("on signal 12|Bad system call|init died");

  private static final Pattern ROUTE_WAIT =
      Pattern.compile("Waiting \\d+s for the default route interface: \\.*$");
  private static final Pattern RELEASE = Pattern.compile("FreeBSD (\\d{1,4})\\.");

  private FreeBsdSetup() {}

  static void watchBoot(Setup setup, String console) {
    Machine machine = setup.guest.machine;
    if (DEAD_END.matcher(console).find()) {
      throw setup.failure("it stopped before starting its services");
    }
    if (setup.hasSuspicion() && BAD_CALL.matcher(console).find()) {
      throw setup.failure("its programs make system calls that the kernel lacks");
    }
    // Firmware that finds nothing to boot says so only on the screen, and any loader reads more.
    if (machine.console.position() == 0
        && setup.elapsed().toSeconds() >= 15
        && machine.bytesRead() < 64 << 10) {
      throw setup.failure("nothing on its disk starts");
    }
    // The guest's network leads nowhere, so no route will come. rc skips a script on Ctrl-C.
    if (ROUTE_WAIT.matcher(console).find()) {
      machine.console.type("\3");
    }
  }

  static void identify(Setup setup, CacheFolder.Item saved) throws IOException {
    Optional<GuestImage.FreeBsdKernel> other =
        ((GuestImage.FreeBsd) setup.guest.spec.image()).kernel();
    if (other.isPresent()) {
      bootKernel(setup, other.get());
    }
    saved.set(Instance.VERSION, version(setup));
    saved.set(Instance.BUILD_ID, setup.shell("sysctl -in kern.build_id"));
    // Loaded now, so that mounting never changes the kernel's code.
    saved.set(
        Instance.MODULES,
        setup.shell("kldload -n ext2fs msdosfs cd9660 >/dev/null 2>&1; kldstat || :"));
    saved.set(
        HAS_DDB, String.valueOf(setup.shell("sysctl -in debug.kdb.available").contains("ddb")));
  }

  private static String version(Setup setup) {
    return setup.shell("sysctl -n kern.version");
  }

  static int release(String version) {
    return RELEASE
        .matcher(version)
        .results()
        .mapToInt(found -> Integer.parseInt(found.group(1)))
        .findFirst()
        .orElse(0);
  }

  /** The guest's disk is an overlay, so the image itself keeps its own kernel. */
  private static void bootKernel(Setup setup, GuestImage.FreeBsdKernel kernel) throws IOException {
    setup.say("installing the kernel " + kernel.kernel());
    int userland = release(version(setup));
    setup.shell("rm -rf /boot/kernel /usr/lib/debug/boot/kernel && mkdir /boot/kernel");
    setup.upload(Files.newInputStream(kernel.kernel()), "/boot/kernel/kernel");
    // Sending all of the 800 modules would take many minutes under emulation.
    for (Path module : kernel.modules()) {
      if (module
          .getFileName()
          .toString()
          .matches(
              "(virtio|if_vtnet|geom_|g_md|ufs|ext2fs|msdosfs|cd9660|tmpfs|nullfs|fusefs).*")) {
        setup.upload(Files.newInputStream(module), "/boot/kernel/" + module.getFileName());
      }
    }
    if (release(kernel.version()) < userland) {
      setup.suspect(
          "The kernel is of FreeBSD "
              + release(kernel.version())
              + " and the image's programs are of "
              + userland
              + ": give --guest an image that is no newer than the kernel. ");
    }
    setup.reboot();
    String answered = version(setup);
    if (!answered.equals(kernel.version())) {
      throw setup.failure(
          "the kernel that answered is '" + answered + "', not '" + kernel.version() + "'");
    }
  }

  static void fetchSymbols(Setup setup, Path file) {
    setup.download(
        "k=$(sysctl -n kern.bootfile); for f in /usr/lib/debug$k.debug $k.debug $k.full $k; do [ -f $f ] && break; done",
        file);
  }
}
