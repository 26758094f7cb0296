package dev.baddir.vm;

import static java.util.Objects.requireNonNull;

import dev.baddir.images.Guest;
import dev.baddir.images.GuestImage;
import dev.baddir.images.GuestStore;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** How to run a guest: a preset, adjusted. */
public final class VmOptions {
  Guest guest;
  GuestStore store = GuestStore.standard();
  QemuHost host = QemuHost.local();
  Transport transport = Transport.NBD;
  int cpus = 1;
  int memoryMebibytes = 256;

  boolean coverage;
  List<String> sysctls = List.of();
  Optional<Duration> bootLimit = Optional.empty();

  Optional<Path> symbols = Optional.empty();
  Optional<Path> checker = Optional.empty();
  Function<VmOptions, Backend> backend = QemuBackend::boot;
  private @Nullable AtomicReference<@Nullable GuestImage> pin;

  private VmOptions(Guest guest) {
    this.guest = guest;
  }

  /** One CPU, 256 MiB, this host's QEMU, and the standard cache. */
  public static VmOptions of(Guest guest) {
    return new VmOptions(guest);
  }

  VmOptions with(Consumer<VmOptions> change) {
    VmOptions copy = new VmOptions(guest);
    copy.store = store;
    copy.host = host;
    copy.transport = transport;
    copy.cpus = cpus;
    copy.memoryMebibytes = memoryMebibytes;

    copy.coverage = coverage;
    copy.sysctls = sysctls;
    copy.bootLimit = bootLimit;
    copy.symbols = symbols;
    copy.checker = checker;
    copy.backend = backend;
    change.accept(copy);
    copy.pin =
        copy.pin != null
            ? copy.pin
            : copy.guest.equals(guest) && copy.store.equals(store) ? pin : null;
    return copy;
  }

  public Guest guest() {
    return guest;
  }

  public VmOptions guest(Guest other) {
    return with(copy -> copy.guest = other);
  }

  /**
   * The same guest with another kernel, or with its own if that is empty. Symbols and an fsck that
   * were given are dropped.
   */
  public VmOptions otherKernel(String kernel) {
    return with(
        copy -> {
          copy.guest = guest.kernel(kernel);
          copy.symbols = Optional.empty();
          copy.checker = Optional.empty();
        });
  }

  public GuestStore store() {
    return store;
  }

  /** Where guests and their saved machines are kept. */
  public VmOptions store(GuestStore other) {
    return with(copy -> copy.store = other);
  }

  /** Where QEMU runs. */
  public VmOptions host(QemuHost other) {
    return with(copy -> copy.host = other);
  }

  /** How the disk under test reaches QEMU. */
  public VmOptions transport(Transport other) {
    return with(copy -> copy.transport = other);
  }

  /** With more than one, threads run side by side, and a schedule no longer fixes their order. */
  public VmOptions cpus(int count) {
    if (count < 1 || count > 64) {
      throw new IllegalArgumentException("a guest needs from 1 to 64 CPUs");
    }
    return with(copy -> copy.cpus = count);
  }

  /** More memory makes every recovery from a panic slower. */
  public VmOptions memory(int mebibytes) {
    if (mebibytes < 64) {
      throw new IllegalArgumentException("a guest needs at least 64 MiB of memory");
    }
    return with(copy -> copy.memoryMebibytes = mebibytes);
  }

  /** Loads the plugin that {@link Vm#probe} needs under emulation. A hunt does this by itself. */
  public VmOptions coverage(boolean value) {
    return with(copy -> copy.coverage = value);
  }

  /** Sets a kernel variable once the guest has booted, given as {@code name=value}. */
  public VmOptions sysctl(String setting) {
    if (!setting.matches("\\w[\\w.-]*=.*")) {
      throw new IllegalArgumentException(
          "'" + setting + "' is not a setting such as vfs.ffs.doasyncfree=0");
    }
    return with(
        copy -> copy.sysctls = Stream.concat(sysctls.stream(), Stream.of(setting)).toList());
  }

  /** How long the first boot may take. By default 2 minutes, or 10 under emulation. */
  public VmOptions bootLimit(Duration limit) {
    return with(copy -> copy.bootLimit = Optional.of(limit));
  }

  /**
   * Where the kernel's symbols and line tables are: the unstripped kernel, a {@code kernel.debug}
   * or a {@code kernel-dbg.txz}. Without this they are looked for beside the kernel and in the
   * guest.
   */
  public VmOptions symbols(Path file) {
    return with(copy -> copy.symbols = Optional.of(file));
  }

  /**
   * Runs this program in place of the guest's fsck_ffs or e2fsck, which stays beside it with {@code
   * .stock} after its name. If it has line tables, its crashes and its coverage get source lines.
   */
  public VmOptions fsck(Path program) {
    if (!Files.isRegularFile(program)) {
      throw new IllegalArgumentException("there is no program " + program);
    }
    return with(copy -> copy.checker = Optional.of(program));
  }

  /** Options whose guests all get the kernel that the first one got, even if its URL moves on. */
  public VmOptions pinned() {
    return pin != null ? this : with(copy -> copy.pin = new AtomicReference<>());
  }

  /** The guest as it would boot, which is downloaded or assembled if need be. */
  public GuestImage image() {
    return pin == null
        ? store.resolve(guest)
        : requireNonNull(pin.updateAndGet(known -> known == null ? store.resolve(guest) : known));
  }

  /** How a {@link dev.baddir.disk.VirtualDisk} reaches QEMU. */
  public enum Transport {
    NBD,
    /** Straight from the guest's memory. It needs a Linux host. */
    VHOST_USER
  }
}
