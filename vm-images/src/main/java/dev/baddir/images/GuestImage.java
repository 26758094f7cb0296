package dev.baddir.images;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** A guest that is ready to boot. Its files are only ever read. */
public sealed interface GuestImage {
  /** The name to ask for it by. */
  String name();

  /** Changes whenever what would boot changes. */
  String fingerprint();

  default OperatingSystem system() {
    return this instanceof Linux ? OperatingSystem.LINUX : OperatingSystem.FREEBSD;
  }

  /**
   * A disk with FreeBSD on it.
   *
   * @param format as QEMU names it, such as {@code raw} or {@code qcow2}
   * @param kernel to be booted in place of the disk's own
   */
  record FreeBsd(
      String name, String fingerprint, Path disk, String format, Optional<FreeBsdKernel> kernel)
      implements GuestImage {}

  /** A kernel, and the whole of its user land as an initramfs. */
  record Linux(String name, String fingerprint, Path kernel, Path initramfs)
      implements GuestImage {}

  /**
   * A FreeBSD kernel and its modules.
   *
   * @param version what this kernel will answer to {@code sysctl kern.version}
   */
  record FreeBsdKernel(Path kernel, List<Path> modules, String version) {}
}
