package dev.baddir.internal.guest;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Failures;
import dev.baddir.images.GuestImage;
import dev.baddir.images.GuestStore;
import dev.baddir.images.internal.Digests;
import dev.baddir.internal.executor.ExecutorProgram;
import dev.baddir.internal.qemu.Hardware;
import dev.baddir.internal.qemu.Host;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.apache.commons.codec.digest.DigestUtils;

/**
 * All that makes a booted guest what it is, and where to run it.
 *
 * @param coverage whether to load the plugin, if it can be; the saved machine is the same either
 *     way
 * @param checker a program to stand in for the guest's fsck
 * @param bootLimit how long the first boot may take, if not the usual
 */
public record MachineSpec(
    GuestImage image,
    GuestStore store,
    Host host,
    String accelerator,
    int cpus,
    int memoryMebibytes,
    boolean vhostUser,
    boolean coverage,
    List<String> sysctls,
    Optional<Path> checker,
    Optional<Duration> bootLimit) {
  /** Raise this when a first boot leaves another state, so that saved machines are made again. */
  private static final String RECIPE = "9";

  GuestOs os() {
    return GuestOs.of(image.system());
  }

  Hardware hardware() {
    return new Hardware(
        accelerator,
        cpus,
        Math.max(memoryMebibytes, os().leastMebibytes(image)),
        vhostUser,
        os().boot(image));
  }

  public boolean isEmulated() {
    return accelerator.equals("tcg");
  }

  MachineSpec emulated() {
    return new MachineSpec(
        image,
        store,
        host,
        "tcg",
        cpus,
        memoryMebibytes,
        vhostUser,
        coverage,
        sysctls,
        checker,
        bootLimit);
  }

  /** A digest of the contents of the guest, its kernel and its checker. */
  public String fingerprint() {
    return checker
        .map(file -> Digests.of(image.fingerprint(), digestOf(file)))
        .orElse(image.fingerprint());
  }

  private static String digestOf(Path file) {
    try {
      return DigestUtils.sha256Hex(Files.readAllBytes(file));
    } catch (IOException e) {
      throw new HarnessException("cannot read the checker " + file + ": " + Failures.reason(e), e);
    }
  }

  /** Names the saved machine that this specification can load. */
  String key(String qemuVersion) {
    return Digests.of(
        fingerprint(),
        qemuVersion,
        hardware().command().toString(),
        sysctls.toString(),
        RECIPE,
        DigestUtils.sha256Hex(ExecutorProgram.of(os().executorTarget())));
  }
}
