package dev.baddir.vm;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Text;
import dev.baddir.images.GuestImage;
import dev.baddir.images.Progress;
import dev.baddir.images.internal.Shelf;
import dev.baddir.internal.ExecutorProgram;
import dev.baddir.internal.Shell;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPair;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Pattern;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionTimeoutException;

/** A guest's first boot: from power-on to the state that every trial starts from. */
final class Provisioning {
  /** Raise this when that state changes, so that saved machines are made again. */
  static final String RECIPE = "3";

  private static final String EXECUTOR = "/tmp/baddir-executor";
  private static final Duration COMMAND_LIMIT = Duration.ofMinutes(5);

  /** What never comes before a login prompt. */
  private static final Pattern DEAD_END =
      Pattern.compile(
          "mountroot> |Enter full pathname of shell|can't load 'kernel'|No bootable device|Type '\\?' for a list of commands, 'help'");

  private static final String FREEBSD_SETTINGS =
      """
      { echo 'AuthenticationMethods publickey'; cat /etc/ssh/sshd_config; } >/tmp/sshd_config
      cat /tmp/sshd_config >/etc/ssh/sshd_config
      # Without this, every close of the test disk has GEOM read it for labels.
      sysctl kern.geom.notaste=1
      sysctl -i debug.debugger_on_panic=1 debug.trace_on_panic=1 kern.coredump=0 kern.panic_reboot_wait_time=-1
      # A cheaper clock, and smaller tables for each mount to clear.
      sysctl kern.timecounter.hardware=TSC-low || sysctl kern.timecounter.hardware=TSC
      sysctl kern.maxvnodes=2000 kern.random.harvest.mask=0
      dumpon off; pkill -x cron; pkill -x syslogd; pkill -x sleep
      mkdir -p /mnt; mount -u -o current,noatime /; sync
      kill -HUP $(cat /var/run/sshd.pid)
      """;
  private static final String LINUX_SETTINGS =
      """
      sed -i 's/^root::/root:*:/' /etc/passwd
      """;

  private final Machine machine;
  private final Blueprint blueprint;
  private final Progress progress;
  private final long started = System.nanoTime();

  Provisioning(Machine machine) {
    this.machine = machine;
    this.blueprint = machine.blueprint;
    this.progress = blueprint.options().store.progress();
  }

  /** Boots, prepares and saves the machine, and notes in the item what answered. */
  void run(KeyPair key, Shelf.Item item) throws IOException {
    progress.say(
        "booting "
            + blueprint.image().name()
            + " for the first time"
            + (blueprint.isEmulated() ? ", under emulation" : ""));
    machine.resume();
    awaitLogin();
    shell(
        "umask 077; mkdir -p /root/.ssh && chmod 700 /root && echo "
            + Shell.quote(SshKeys.authorizedKeysLine(key))
            + " >>/root/.ssh/authorized_keys");
    if (blueprint.image() instanceof GuestImage.FreeBsd freeBsd && freeBsd.kernel().isPresent()) {
      bootKernel(freeBsd.kernel().get());
    }
    item.set("kernel", kernelVersion());
    item.set(
        "ddb",
        String.valueOf(
            !blueprint.isLinux() && shell("sysctl -in debug.kdb.available").contains("ddb")));
    item.set("executor", String.valueOf(blueprint.options().executor && startExecutor()));
    shell(blueprint.isLinux() ? LINUX_SETTINGS : FREEBSD_SETTINGS);
    machine.ssh.logOut();
    awaitLogin(); // Now with the key alone.
    for (String setting : blueprint.options().sysctls) {
      shell((blueprint.isLinux() ? "sysctl -w " : "sysctl ") + Shell.quote(setting));
    }
    shell("sync");
    machine.ssh.logOut();
    awaitQuiet();
    machine.save();
    item.set("key", SshKeys.encode(key));
    Files.write(item.file("console.log"), machine.console.since(0).getBytes(UTF_8));
    Files.copy(machine.stateFile(), item.file(Blueprint.STATE_FILE));
    item.set("translations", blueprint.mayKeepTranslations() ? tryKeepingTranslations() : "");
  }

  /** Where the state file can be switched, if this QEMU loads it so. */
  private String tryKeepingTranslations() throws IOException {
    String location = TranslationCache.locate(machine.stateFile());
    try {
      machine.useTranslationCache(location);
      machine.load(true);
      return location;
    } catch (HarnessException | VmLostException e) {
      return "";
    }
  }

  private String kernelVersion() {
    return shell(blueprint.isLinux() ? "cat /proc/version" : "sysctl -n kern.version").strip();
  }

  /** The guest's disk is an overlay, so the image itself keeps its own kernel. */
  private void bootKernel(GuestImage.FreeBsdKernel kernel) throws IOException {
    progress.say("installing the kernel " + kernel.kernel());
    shell("rm -rf /boot/kernel && mkdir /boot/kernel");
    upload(Files.newInputStream(kernel.kernel()), "/boot/kernel/kernel");
    // Sending all of the 800 modules would take many minutes under emulation.
    for (Path module : kernel.modules()) {
      if (module
          .getFileName()
          .toString()
          .matches("(virtio|if_vtnet|geom_|g_md|ufs|tmpfs|nullfs|fusefs).*")) {
        upload(Files.newInputStream(module), "/boot/kernel/" + module.getFileName());
      }
    }
    CompletableFuture<Integer> rebooting =
        machine.ssh.start("sync; reboot", OutputStream.nullOutputStream());
    if (!Waits.forAny(
        COMMAND_LIMIT, machine.qmp.restart(), machine.console.panic(), machine.ended())) {
      throw failure("it does not reboot" + (rebooting.isDone() ? "" : " or answer"));
    }
    machine.ssh.disconnect();
    machine.qmp.forgetRestart();
    awaitLogin();
    String answered = kernelVersion();
    if (!answered.equals(kernel.version())) {
      throw failure(
          "the kernel that answered is '" + answered + "', not '" + kernel.version() + "'");
    }
  }

  private boolean startExecutor() throws IOException {
    Optional<byte[]> program = ExecutorProgram.build(blueprint.image().system());
    if (program.isPresent()) {
      upload(new ByteArrayInputStream(program.get()), EXECUTOR);
      shell(
          "chmod 700 "
              + EXECUTOR
              + "; cd /; "
              + EXECUTOR
              + " "
              + blueprint.mailboxDevice()
              + " </dev/null >/dev/null 2>&1 &");
    }
    boolean running =
        program.isPresent() && Waits.forAny(Duration.ofSeconds(20), machine.mailbox.firstPoll());
    if (!running) {
      progress.say(
          "trials will run over plain SSH, which is slow, as "
              + (program.isEmpty()
                  ? "there is no C compiler for x86-64: " + ExecutorProgram.REMEDY
                  : "the executor does not run in this guest"));
    }
    return running;
  }

  private void awaitLogin() {
    Duration limit =
        blueprint.options().bootLimit.orElse(Duration.ofMinutes(blueprint.isEmulated() ? 10 : 2));
    long start = machine.console.position();
    AtomicInteger refusals = new AtomicInteger();
    try {
      Awaitility.await()
          .pollInSameThread()
          .pollInterval(Duration.ofMillis(200))
          .atMost(limit)
          .until(
              () -> {
                checkAlive(start);
                try {
                  return machine.ssh.session(Duration.ofSeconds(2)).isOpen();
                } catch (IOException e) {
                  if (String.valueOf(e.getMessage()).contains("authentication methods")
                      && refusals.incrementAndGet() > 10) {
                    throw failure(
                        "it does not let root in with an empty password: set BADDIR_SSH_KEY or BADDIR_SSH_PASSWORD");
                  }
                  return false;
                }
              });
    } catch (ConditionTimeoutException e) {
      throw failure("there is no answer on SSH after " + limit.toSeconds() + " s");
    }
  }

  private void checkAlive(long start) {
    if (machine.ended().isDone()) {
      throw failure("QEMU ended (" + machine.ended().join() + ")");
    }
    if (machine.console.panic().isDone()) {
      throw failure("it panicked");
    }
    if (DEAD_END.matcher(machine.console.since(start)).find()) {
      throw failure("it stopped before starting its services");
    }
    // Firmware that finds nothing to boot says so only on the screen, and any loader reads more
    // than this.
    if (!blueprint.isLinux() && machine.console.position() == 0 && isIdleSinceFirmware()) {
      throw failure("nothing on its disk starts");
    }
  }

  private boolean isIdleSinceFirmware() {
    if (System.nanoTime() - started < TimeUnit.SECONDS.toNanos(15)) {
      return false;
    }
    long read = 0;
    for (JsonNode device : machine.qmp.execute("query-blockstats", Map.of())) {
      read += device.at("/stats/rd_bytes").asLong();
    }
    return read < 64 << 10;
  }

  /** A connection that is still closing would be closed again after every restore. */
  private void awaitQuiet() {
    try {
      Awaitility.await()
          .pollInSameThread()
          .pollInterval(Duration.ofMillis(100))
          .atMost(Duration.ofSeconds(3))
          .until(
              () ->
                  !machine
                      .qmp
                      .execute("human-monitor-command", Map.of("command-line", "info usernet"))
                      .asText()
                      .matches("(?s).*TCP\\[(ESTAB|FIN|CLOSE_|LAST).*"));
    } catch (ConditionTimeoutException e) {
      // That costs a little time in each trial, and nothing else.
    }
  }

  private void upload(InputStream contents, String path) throws IOException {
    try (contents) {
      ByteArrayOutputStream output = new ByteArrayOutputStream();
      finish("copying " + path, machine.ssh.start("cat >" + path, contents, output), output);
    }
  }

  private String shell(String script) {
    ByteArrayOutputStream output = new ByteArrayOutputStream();
    return finish(
        "`" + script.lines().findFirst().orElse("") + "`",
        machine.ssh.start(script, output),
        output);
  }

  private String finish(
      String what, CompletableFuture<Integer> status, ByteArrayOutputStream output) {
    Waits.forAny(COMMAND_LIMIT, status, machine.console.panic(), machine.ended());
    String text = Text.decodeOutput(output.toByteArray());
    if (!status.isDone() || status.isCompletedExceptionally() || status.join() != 0) {
      throw failure(what + " failed: " + text.strip());
    }
    return text;
  }

  private HarnessException failure(String reason) {
    return new HarnessException(
        "the guest "
            + blueprint.image().name()
            + " did not boot: "
            + Text.printable(reason)
            + ". "
            + machine.console.tail());
  }
}
