package dev.baddir.vm;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Failures;
import dev.baddir.disk.internal.Text;
import dev.baddir.images.GuestException;
import dev.baddir.images.GuestImage;
import dev.baddir.images.internal.Folders;
import dev.baddir.images.internal.Shelf;
import dev.baddir.internal.Programs;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.KeyPair;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Gets a machine to its saved state, booting the guest only if this host has never done so. */
final class Booter {
  private static final int SAVED_MACHINES = 8;
  private static final Pattern VERSION = Pattern.compile("version (\\d+)\\.\\d+.*");
  private static final int OLDEST_QEMU = 6;

  /** A running machine, and what its first boot found. */
  record Booted(Machine machine, Shelf.Item saved) {}

  private Booter() {}

  static Booted boot(VmOptions options) {
    try {
      String version = qemuVersion(options.host);
      GuestImage image = options.store.resolve(options.guest);
      Blueprint wanted = new Blueprint(image, options, options.host.accelerator());
      try {
        return boot(wanted, version);
      } catch (HarnessException | VmLostException e) {
        // Access to /dev/kvm, or a Mac, does not yet mean that QEMU can use it.
        if (wanted.isEmulated()
            || !String.valueOf(e.getMessage())
                .matches("(?si)QEMU.*(kvm|hvf|migrat).*|.*QEMU (ended|closed).*")) {
          throw e;
        }
        options
            .store
            .progress()
            .say("emulating, as " + wanted.accelerator() + " cannot be used: " + e.getMessage());
        return boot(new Blueprint(image, options, "tcg"), version);
      }
    } catch (IOException e) {
      throw new HarnessException(
          "cannot set up a guest in "
              + System.getProperty("java.io.tmpdir")
              + ": "
              + Failures.reason(e),
          e);
    }
  }

  private static Booted boot(Blueprint blueprint, String version) throws IOException {
    Shelf shelf =
        new Shelf(blueprint.options().store.folder(), "machines", GuestException::new)
            .keeping(SAVED_MACHINES);
    String key = blueprint.key(version);
    boolean reused = shelf.has(key);
    Shelf.Item saved =
        shelf.get(
            key,
            item -> {
              KeyPair sshKey = SshKeys.generate();
              try (Machine machine = new Machine(blueprint, Optional.empty(), sshKey)) {
                new Provisioning(machine).run(sshKey, item);
              }
            });
    try {
      return new Booted(load(blueprint, saved), saved);
    } catch (HarnessException | VmLostException | NoSuchFileException e) {
      if (!reused) {
        throw e;
      }
      shelf.remove(key); // Saved on another CPU, perhaps, if the cache is shared.
      return boot(blueprint, version);
    }
  }

  private static Machine load(Blueprint blueprint, Shelf.Item saved) throws IOException {
    Machine machine =
        new Machine(
            blueprint,
            Optional.of(saved.file(Blueprint.STATE_FILE)),
            SshKeys.decode(saved.get("key")));
    try {
      machine.useTranslationCache(saved.get("translations"));
      machine.load(false);
      return machine;
    } catch (RuntimeException e) {
      machine.close();
      throw e;
    }
  }

  private static String qemuVersion(QemuHost host) throws IOException {
    Path workspace = Machine.newWorkspace();
    try {
      String answer = Machine.run(host, List.of(Programs.QEMU, "--version"), workspace, List.of());
      Matcher version = VERSION.matcher(answer);
      if (!version.find() || Integer.parseInt(version.group(1)) < OLDEST_QEMU) {
        throw new HarnessException(
            "baddir needs QEMU "
                + OLDEST_QEMU
                + " or later, and this one says: "
                + Text.printable(answer.lines().findFirst().orElse("nothing")));
      }
      return version.group();
    } finally {
      Folders.delete(workspace);
    }
  }
}
