package dev.baddir.internal.guest;

import dev.baddir.HarnessException;
import dev.baddir.disk.Images;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Text;
import dev.baddir.images.internal.CacheFolder;
import dev.baddir.internal.executor.ExecutorProgram;
import dev.baddir.internal.qemu.Machine;
import dev.baddir.internal.support.Shell;
import dev.baddir.internal.support.Waits;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import java.security.KeyPair;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.sshd.common.config.keys.PublicKeyEntry;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionTimeoutException;

/** A guest's first boot: from power-on to the state that every trial starts from. */
final class Setup {
  private static final String EXECUTOR = "/tmp/baddir-executor";
  private static final Duration COMMAND_LIMIT = Duration.ofMinutes(5);
  private static final int MAX_REFUSALS = 10;
  private static final long MAX_DOWNLOAD_BYTES = 1L << 30;

  final Instance guest;
  private final Machine machine;
  private final MachineSpec spec;
  private final long started = System.nanoTime();
  private Duration loginLimit;
  private Duration firstLogin = Duration.ZERO;
  private String suspicion = "";

  Setup(Instance guest) {
    this.guest = guest;
    this.machine = guest.machine;
    this.spec = guest.spec;
    this.loginLimit = spec.bootLimit().orElse(Duration.ofMinutes(spec.isEmulated() ? 10 : 2));
  }

  /** Boots and prepares the guest, and notes in the item what answered. */
  void prepare(KeyPair key, CacheFolder.Item item) throws IOException {
    say(
        "booting "
            + spec.image().name()
            + " for the first time"
            + (spec.isEmulated() ? ", under emulation" : ""));
    machine.resume();
    awaitLogin();
    firstLogin = elapsed();
    shell(
        "umask 077; mkdir -p /root/.ssh && chmod 700 /root && echo "
            + Shell.quote(PublicKeyEntry.toString(key.getPublic()))
            + " >>/root/.ssh/authorized_keys");
    guest.os.identify(this, item);
    CheckerProgram.install(this, item);
    startExecutor();
    item.set(Instance.KCOV, shell("[ -e " + guest.os.get("kcov-device") + " ] && echo true || :"));
    shell(guest.os.settings());
    guest.ssh.logOut();
    awaitLogin(); // Now with the key alone.
    spec.sysctls().forEach(setting -> shell(guest.os.get("sysctl", Shell.quote(setting))));
    shell("sync; " + guest.os.get("clear-free-memory") + " || :");
    guest.ssh.logOut();
    // A connection that is still closing would be closed again after every restore.
    poll(
        Duration.ofSeconds(3),
        () -> !machine.monitor("info usernet").matches("(?s).*TCP\\[(ESTAB|FIN|CLOSE_|LAST).*"));
  }

  void say(String message) {
    spec.store().progress().say(message);
  }

  Duration elapsed() {
    return Duration.ofNanos(System.nanoTime() - started);
  }

  /** Names the likely cause of any failure from now on, and cuts short the wait for one. */
  void suspect(String cause) {
    suspicion = cause;
    loginLimit = spec.bootLimit().orElse(firstLogin.multipliedBy(3));
  }

  boolean hasSuspicion() {
    return !suspicion.isEmpty();
  }

  void reboot() {
    CompletableFuture<Integer> rebooting =
        guest.ssh.start("sync; reboot", OutputStream.nullOutputStream());
    if (!machine.await(COMMAND_LIMIT, machine.restart())) {
      throw failure("it does not reboot" + (rebooting.isDone() ? "" : " or answer"));
    }
    guest.ssh.disconnect();
    awaitLogin();
    machine.forgetRestart(); // Only now, as the firmware answers a reset with a second one.
  }

  private void startExecutor() throws IOException {
    upload(new ByteArrayInputStream(ExecutorProgram.of(guest.os.executorTarget())), EXECUTOR);
    shell(
        "chmod 700 %1$s; cd /; %1$s %2$s </dev/null >/dev/null 2>&1 &"
            .formatted(EXECUTOR, guest.os.get("mailbox-device")));
    if (!Waits.forAny(Duration.ofMinutes(1), guest.mailbox.firstPoll())) {
      throw failure(
          "the executor does not run. It needs a /tmp that allows programs, and virtio disks");
    }
  }

  private static boolean poll(Duration limit, Callable<Boolean> condition) {
    try {
      Awaitility.await()
          .pollInSameThread()
          .pollInterval(Duration.ofMillis(100))
          .atMost(limit)
          .until(condition);
      return true;
    } catch (ConditionTimeoutException e) {
      return false;
    }
  }

  private void awaitLogin() {
    long start = machine.console.position();
    AtomicInteger refusals = new AtomicInteger();
    if (!poll(loginLimit, () -> tryLogin(start, refusals))) {
      throw failure("there is no answer on SSH after " + loginLimit.toSeconds() + " s");
    }
  }

  private boolean tryLogin(long start, AtomicInteger refusals) {
    if (machine.ended().isDone()) {
      throw failure("QEMU ended (" + machine.ended().join() + ")");
    }
    if (machine.console.panic().isDone()) {
      throw failure("it panicked. A kernel with a sanitizer needs --memory 1024");
    }
    guest.os.watchBoot(this, machine.console.since(start));
    try {
      return guest.ssh.session(Duration.ofSeconds(2)).isOpen();
    } catch (IOException e) {
      if (String.valueOf(e.getMessage()).contains("authentication methods")
          && refusals.incrementAndGet() > MAX_REFUSALS) {
        throw failure(
            "it does not let root in with an empty password: set BADDIR_SSH_KEY or BADDIR_SSH_PASSWORD");
      }
      return false;
    }
  }

  void upload(InputStream contents, String path) throws IOException {
    try (contents) {
      ByteArrayOutputStream output = new ByteArrayOutputStream();
      finish("copying " + path, guest.ssh.start("cat >" + path, contents, output), output);
    }
  }

  /**
   * Copies a file to the host, if it is there, by way of the test drive. Under emulation that is
   * many times as quick as SSH.
   *
   * @param choice a command that leaves the file's path in {@code $f}
   */
  void download(String choice, Path file) {
    String size = shell(choice + "; wc -c <$f || :");
    if (size.matches("\\d{1,10}") && Long.parseLong(size) <= MAX_DOWNLOAD_BYTES) {
      VirtualDisk disk = VirtualDisk.blank((Long.parseLong(size) | 0xfffff) + 1);
      machine.testDrive.insert(disk);
      shell(
          choice
              + "; dd status=none bs=1048576 conv=sync if=$f of="
              + guest.os.get("test-device")
              + "; sync");
      Images.save(disk, file);
    }
  }

  /** Runs a script that must succeed, and returns its output without the space around it. */
  String shell(String script) {
    ByteArrayOutputStream output = new ByteArrayOutputStream();
    return finish(
        "`" + script.lines().findFirst().orElse("") + "`", guest.ssh.start(script, output), output);
  }

  private String finish(
      String what, CompletableFuture<Integer> status, ByteArrayOutputStream output) {
    machine.await(COMMAND_LIMIT, status);
    String text = Text.decodeOutput(output.toByteArray()).strip();
    if (!status.isDone() || status.isCompletedExceptionally() || status.join() != 0) {
      throw failure(what + " failed: " + text);
    }
    return text;
  }

  HarnessException failure(String reason) {
    return new HarnessException(
        "the guest "
            + spec.image().name()
            + " did not boot: "
            + Text.printable(reason)
            + ". "
            + suspicion
            + machine.console.tail());
  }
}
