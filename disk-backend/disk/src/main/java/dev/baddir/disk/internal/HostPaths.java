package dev.baddir.disk.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.net.URI;
import java.net.URLDecoder;
import java.nio.file.Path;
import java.util.HexFormat;

/**
 * The bytes of the host's paths. A path's string loses those that the locale cannot decode, and its
 * URI keeps them.
 */
public final class HostPaths {
  /** A URI is absolute. Nothing lies below this, so the host's files cannot affect the result. */
  private static final String ANCHOR = "/dev/null/";

  private HostPaths() {}

  public static byte[] bytesOf(Path path) {
    String escaped =
        Path.of(ANCHOR)
            .resolve(path)
            .toUri()
            .getRawPath()
            .substring(path.isAbsolute() ? 0 : ANCHOR.length());
    if (escaped.endsWith("/") && !path.toString().endsWith("/")) {
      escaped = escaped.substring(0, escaped.length() - 1); // The URI of a directory gains one.
    }
    return URLDecoder.decode(escaped.replace("+", "%2B"), ISO_8859_1).getBytes(ISO_8859_1);
  }

  public static Path of(byte[] bytes) {
    String escaped = HexFormat.of().withPrefix("%").formatHex(bytes).replaceAll("(%2f)+", "/");
    if (escaped.startsWith("/")) {
      return Path.of(URI.create("file://" + escaped));
    }
    Path rooted = Path.of(URI.create("file:///" + escaped));
    return rooted.subpath(0, rooted.getNameCount());
  }
}
