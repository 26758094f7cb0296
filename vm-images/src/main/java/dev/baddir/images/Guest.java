package dev.baddir.images;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Which guest is wanted: a preset, adjusted. */
public final class Guest {
  static final String FREEBSD = "freebsd";
  static final String LINUX = "linux";

  private final String name;
  private final String kernel;

  private Guest(String name, String kernel) {
    this.name = name;
    this.kernel = kernel;
  }

  /** A FreeBSD guest that is cached or can be downloaded, else the Linux guest. */
  public static Guest automatic() {
    return named("");
  }

  /** The current FreeBSD release, unless an image has been added under the name {@code freebsd}. */
  public static Guest freebsd() {
    return named(FREEBSD);
  }

  /** The embedded guest, assembled from the host's Debian packages. */
  public static Guest linux() {
    return named(LINUX);
  }

  /** A name from the catalogue or the cache, or the path of a FreeBSD image. Empty is automatic. */
  public static Guest named(String nameOrPath) {
    return new Guest(nameOrPath, "");
  }

  /**
   * The same guest under another kernel. For FreeBSD: a kernel file, a kernel directory, a
   * kernel.txz or its URL. For Linux: a Debian kernel package, as a file or by name.
   */
  public Guest kernel(String pathOrUrl) {
    return new Guest(name, pathOrUrl);
  }

  /** Empty for the guest's own kernel. */
  public String kernel() {
    return kernel;
  }

  public String name() {
    return name;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Guest guest && name.equals(guest.name) && kernel.equals(guest.kernel);
  }

  @Override
  public int hashCode() {
    return Objects.hash(name, kernel);
  }

  @Override
  public String toString() {
    return (name.isEmpty() ? "automatic" : name) + (kernel.isEmpty() ? "" : " with " + kernel);
  }
}
