package dev.baddir.vm;

import dev.baddir.disk.internal.Text;
import dev.baddir.images.OperatingSystem;
import java.util.List;

/**
 * The kernel that answered.
 *
 * @param guest the guest's name or path
 * @param version as the kernel itself states it
 * @param settings the sysctls that were set after the boot
 */
public record Kernel(String guest, OperatingSystem system, String version, List<String> settings) {
  @Override
  public String toString() {
    return Text.printable(
        version.replaceAll("\\s+", " ")
            + (settings.isEmpty() ? "" : " with " + String.join(" ", settings)));
  }
}
