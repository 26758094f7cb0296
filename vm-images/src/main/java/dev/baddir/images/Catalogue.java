package dev.baddir.images;

import java.net.URI;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The names of FreeBSD's official BASIC-CI images, and where they are published. */
final class Catalogue {
  static final List<String> SUGGESTED =
      List.of("freebsd", "freebsd-15.1", "freebsd-14.4", "freebsd-current");

  private static final String LATEST_RELEASE = "15.1-RELEASE";
  private static final String CURRENT = "16.0-CURRENT";
  private static final String SERVER = "https://download.freebsd.org";
  private static final String ARCHIVE = "https://archive.freebsd.org/old-releases";
  private static final Pattern NAME =
      Pattern.compile(
          "freebsd-(\\d\\d\\.\\d)(?:-(release|stable|current|prerelease|(?:alpha|beta|rc)\\d))?");
  private static final Pattern CHECKSUM =
      Pattern.compile("SHA256 \\((\\S+)\\) = (\\p{XDigit}{64})", Pattern.CASE_INSENSITIVE);

  record Download(URI url, String sha256) {}

  record Release(String version) {
    /** Asks the servers which file holds this release now. */
    Download locate(Downloader downloader, Optional<URI> mirror) {
      // Release engineering files a beta and a candidate with the releases, and an alpha with the
      // snapshots.
      boolean released = version.matches(".*-(RELEASE|BETA\\d|RC\\d)");
      String server = mirror.map(url -> url.toString().replaceFirst("/+$", "")).orElse(SERVER);
      List<String> trees =
          new ArrayList<>(List.of(server + (released ? "/releases" : "/snapshots")));
      if (released && mirror.isEmpty()) {
        trees.add(ARCHIVE);
      }
      for (String tree : trees) {
        String folder = tree + "/CI-IMAGES/" + version + "/amd64/Latest/";
        Optional<String> sums =
            downloader.text(URI.create(folder + "CHECKSUM.SHA256"), "FreeBSD " + version);
        if (sums.isPresent()) {
          return choose(folder, sums.get());
        }
      }
      throw new GuestException(server + " has no CI image of FreeBSD " + version);
    }

    private Download choose(String folder, String sums) {
      // A snapshot is listed under a dated name, while Latest/ holds it under the plain one.
      MatchResult line =
          CHECKSUM
              .matcher(sums)
              .results()
              .filter(
                  result ->
                      result.group(1).matches(".*BASIC-CI.*\\.raw\\.xz")
                          && !result.group(1).contains("zfs"))
              .min(Comparator.comparing(result -> result.group(1).length()))
              .orElseThrow(
                  () ->
                      new GuestException(
                          folder + "CHECKSUM.SHA256 lists no BASIC-CI image for UFS"));
      String name =
          "FreeBSD-"
              + version
              + "-amd64-BASIC-CI"
              + (line.group(1).contains("-ufs") ? "-ufs" : "")
              + ".raw.xz";
      return new Download(URI.create(folder + name), line.group(2).toLowerCase(Locale.ROOT));
    }
  }

  private Catalogue() {}

  static Optional<Release> find(String name) {
    Matcher numbered = NAME.matcher(name);
    if (numbered.matches()) {
      return Optional.of(
          new Release(
              numbered.group(1)
                  + "-"
                  + Objects.toString(numbered.group(2), "release").toUpperCase(Locale.ROOT)));
    }
    return Optional.ofNullable(
            Map.of(Guest.FREEBSD, LATEST_RELEASE, "freebsd-current", CURRENT).get(name))
        .map(Release::new);
  }
}
