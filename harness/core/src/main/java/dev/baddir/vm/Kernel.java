package dev.baddir.vm;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import dev.baddir.disk.internal.Text;
import dev.baddir.images.OperatingSystem;
import java.util.List;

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
  /** An earlier release stored no count, and always had one CPU. */
  public Kernel {
    cpus = Math.max(1, cpus);
  }

  /** A kernel on one CPU. */
  public Kernel(
      String guest,
      OperatingSystem system,
      String version,
      List<String> settings,
      String source,
      String fingerprint,
      String fsck) {
    this(guest, system, version, settings, source, fingerprint, fsck, 1);
  }

  /** A kernel with the guest's own checker. */
  public Kernel(
      String guest,
      OperatingSystem system,
      String version,
      List<String> settings,
      String source,
      String fingerprint) {
    this(guest, system, version, settings, source, fingerprint, "");
  }

  /** A kernel of which only the version is known. */
  public Kernel(String guest, OperatingSystem system, String version, List<String> settings) {
    this(guest, system, version, settings, "", "");
  }

  /** Whether both are the same bytes with the same settings, wherever those were found. */
  public boolean isSameAs(Kernel other) {
    return toString().equals(other.toString())
        && (fingerprint.isEmpty()
            || other.fingerprint.isEmpty()
            || fingerprint.equals(other.fingerprint));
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
