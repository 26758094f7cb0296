package dev.baddir.internal.guest;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Failures;
import dev.baddir.images.GuestException;
import dev.baddir.images.internal.CacheFolder;
import dev.baddir.images.internal.Digests;
import dev.baddir.internal.qemu.Machine;
import dev.baddir.internal.qemu.Plugin;
import dev.baddir.internal.support.VmLostException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.KeyPair;
import java.util.Optional;

/** Gets a machine to its saved state, booting the guest only if this host has never done so. */
public final class Booter {
  private static final int SAVED_MACHINES = 8;
  private static final String STATE_FILE = "state.qcow2";
  private static final String KEY_FILE = "ssh-key";
  private static final String TRANSLATIONS = "translations";
  private static final String PLUGIN_FILE = "plugin.so";
  private static final String OBSTACLE = "obstacle";

  private Booter() {}

  public static Instance boot(MachineSpec wanted) {
    try {
      String version = wanted.host().qemuVersion();
      try {
        return boot(wanted, version);
      } catch (HarnessException | VmLostException e) {
        // Access to /dev/kvm, or a Mac, does not yet mean that QEMU can use it.
        if (wanted.isEmulated()
            || !String.valueOf(e.getMessage())
                .matches("(?si)QEMU.*(kvm|hvf|migrat).*|.*QEMU (ended|closed).*")) {
          throw e;
        }
        wanted
            .store()
            .progress()
            .say("emulating, as " + wanted.accelerator() + " cannot be used: " + e.getMessage());
        return boot(wanted.emulated(), version);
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

  private static Instance boot(MachineSpec spec, String version) throws IOException {
    CacheFolder cache =
        new CacheFolder(spec.store().folder(), "machines", GuestException::new)
            .keeping(SAVED_MACHINES);
    String key = spec.key(version);
    boolean reused = cache.has(key);
    CacheFolder.Item saved = cache.get(key, item -> bootFirst(spec, item));
    try {
      return load(spec, saved, plugin(spec, version), spec.host().sharesSockets());
    } catch (HarnessException | VmLostException | NoSuchFileException e) {
      if (!reused) {
        throw e;
      }
      cache.remove(key); // Saved on another CPU, perhaps, if the cache is shared.
      return boot(spec, version);
    }
  }

  private static Optional<Path> plugin(MachineSpec spec, String version) {
    if (!spec.coverage() || !spec.isEmulated() || !spec.host().sharesSockets()) {
      return Optional.empty();
    }
    CacheFolder.Item built =
        new CacheFolder(spec.store().folder(), "plugins", GuestException::new)
            .keeping(SAVED_MACHINES)
            .get(
                Digests.of(version, System.getProperty("os.arch"), Plugin.identity()),
                item -> item.get(OBSTACLE).isEmpty(),
                item -> item.set(OBSTACLE, Plugin.build(spec.host(), item.file(PLUGIN_FILE))));
    if (!built.get(OBSTACLE).isEmpty()) {
      spec.store()
          .progress()
          .say("QEMU runs without the plugin for coverage, as " + built.get(OBSTACLE));
    }
    return built.get(OBSTACLE).isEmpty() ? Optional.of(built.file(PLUGIN_FILE)) : Optional.empty();
  }

  private static void bootFirst(MachineSpec spec, CacheFolder.Item item) throws IOException {
    KeyPair key = SshKeys.generate(item.file(KEY_FILE));
    try (Instance guest =
        new Instance(
            spec, item, Optional.empty(), key, new Machine.Extras(Optional.empty(), false))) {
      Setup setup = new Setup(guest);
      setup.prepare(key, item);
      guest.mailbox.withReadsReleased(guest.machine::save);
      Files.write(item.file(Instance.BOOT_LOG), guest.machine.console.since(0).getBytes(UTF_8));
      Files.copy(guest.machine.stateFile(), item.file(STATE_FILE));
      guest.machine.resume();
      guest.os.fetchSymbols(setup, item.file(Instance.SYMBOLS));
      CheckerProgram.fetch(setup, item);
      if (spec.isEmulated() && spec.cpus() == 1 && guest.os.keepsItsCode()) {
        item.set(TRANSLATIONS, tryKeepingTranslations(guest));
      }
    }
  }

  /** Where the state file can be switched, if this QEMU loads it so. */
  private static String tryKeepingTranslations(Instance guest) throws IOException {
    String location = guest.machine.locateTranslationSwitch();
    try {
      guest.machine.useTranslationSwitch(location);
      guest.reset(true);
      return location;
    } catch (HarnessException | VmLostException e) {
      return "";
    }
  }

  private static Instance load(
      MachineSpec spec, CacheFolder.Item saved, Optional<Path> plugin, boolean ring)
      throws IOException {
    Instance guest;
    try {
      guest =
          new Instance(
              spec,
              saved,
              Optional.of(saved.file(STATE_FILE)),
              SshKeys.read(saved.file(KEY_FILE)),
              new Machine.Extras(plugin, ring));
    } catch (HarnessException e) {
      // The cache may be shared with a host whose QEMU has the same version, and does take plugins.
      if (plugin.isPresent() && String.valueOf(e.getMessage()).contains("-plugin")) {
        spec.store()
            .progress()
            .say("QEMU runs without the plugin for coverage, as it will not load it");
        return load(spec, saved, Optional.empty(), ring);
      }
      if (!ring) {
        throw e;
      }
      return load(spec, saved, plugin, false); // Not every QEMU, kernel or sandbox has io_uring.
    }
    try {
      guest.machine.useTranslationSwitch(saved.get(TRANSLATIONS));
      guest.reset(false);
      return guest;
    } catch (RuntimeException e) {
      guest.close();
      throw e;
    }
  }
}
