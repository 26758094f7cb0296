package dev.baddir.vm;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import dev.baddir.disk.internal.Text;
import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.guest.GuestOs;
import java.util.List;
import java.util.TreeSet;

/**
 * The kernel that answered.
 *
 * @param guest the guest's name or path
 * @param version as the kernel itself states it
 * @param settings the sysctls that were set after the boot
 * @param source the path or URL of the kernel; empty if it is the guest's own
 * @param fingerprint a digest of the contents of the guest and the kernel; empty if it was not kept
 * @param fsck the path of the checker that stands in for the guest's; empty if there is none
 * @param cpus how many it ran on
 */
public record Kernel(
    String guest,
    OperatingSystem system,
    String version,
    List<String> settings,
    @JsonSetter(nulls = Nulls.AS_EMPTY) String source,
    @JsonSetter(nulls = Nulls.AS_EMPTY) String fingerprint,
    @JsonSetter(nulls = Nulls.AS_EMPTY) @JsonInclude(JsonInclude.Include.NON_EMPTY) String fsck,
    @JsonSetter(nulls = Nulls.AS_EMPTY) int cpus) {
  /** A kernel that was stored with no count had one CPU. */
  public Kernel {
    cpus = Math.max(1, cpus);
  }

  /** Whether both are the same bytes with the same settings, wherever those were found. */
  public boolean isSameAs(Kernel other) {
    return toString().equals(other.toString())
        && (fingerprint.isEmpty()
            || other.fingerprint.isEmpty()
            || fingerprint.equals(other.fingerprint));
  }

  /** What decides which checks it makes: its configuration's name, its CPUs and its settings. */
  public String configuration() {
    return Text.printable(
        GuestOs.of(system).configurationOf(version)
            + (cpus == 1 ? "" : " on " + cpus + " CPUs")
            + (settings.isEmpty() ? "" : " with " + String.join(" ", new TreeSet<>(settings))));
  }

  /** The version without who built it and how, such as {@code FreeBSD 15.0-RELEASE GENERIC}. */
  public String release() {
    String name = version.strip().replaceFirst("(?s)^(\\S+) (?:version )?(\\S+).*", "$1 $2");
    String last = version.strip().replaceFirst("(?s).*[/\\s]", "");
    return Text.printable(
        name
            + (last.matches("[A-Z][A-Z0-9_-]+") && !name.endsWith(last) ? " " + last : "")
            + withSettings());
  }

  private String withSettings() {
    return (settings.isEmpty() ? "" : " with " + String.join(" ", settings))
        + (cpus == 1 ? "" : " on " + cpus + " CPUs");
  }

  @Override
  public String toString() {
    return Text.printable(version.replaceAll("\\s+", " ") + withSettings());
  }
}
