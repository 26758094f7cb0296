package dev.baddir.images;

import dev.baddir.images.internal.CacheFolder;
import dev.baddir.images.internal.Digests;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** The cache of guests, and the ways to fill it. Any number of processes may share one. */
public final class GuestStore {
  /**
   * A guest that is cached or can be fetched.
   *
   * @param source where it came or would come from
   * @param bytes its size in the cache, 0 if it is not there
   */
  public record Listing(
      String name, OperatingSystem system, boolean cached, long bytes, String source) {}

  private static final String DISK = "disk";
  private static final String SOURCE = "source";

  private final Path root;
  private final boolean offline;
  private final Optional<URI> mirror;
  private final Progress progress;

  private GuestStore(Path root, boolean offline, Optional<URI> mirror, Progress progress) {
    this.root = root.toAbsolutePath();
    this.offline = offline;
    this.mirror = mirror;
    this.progress = progress;
  }

  /** The store that BADDIR_CACHE, XDG_CACHE_HOME, BADDIR_OFFLINE and BADDIR_MIRROR describe. */
  public static GuestStore standard() {
    Path caches =
        variable("XDG_CACHE_HOME")
            .map(Path::of)
            .orElse(Path.of(variable("HOME").orElse(System.getProperty("user.home")), ".cache"));
    GuestStore store =
        at(variable("BADDIR_CACHE").map(Path::of).orElse(caches.resolve("baddir")))
            .offline(
                variable("BADDIR_OFFLINE")
                    .filter(value -> !value.matches("(?i)0|false|no|off"))
                    .isPresent());
    return variable("BADDIR_MIRROR").map(URI::create).map(store::mirror).orElse(store);
  }

  private static Optional<String> variable(String name) {
    return Optional.ofNullable(System.getenv(name)).filter(value -> !value.isBlank());
  }

  /** A store in a folder of its own. */
  public static GuestStore at(Path folder) {
    return new GuestStore(folder, false, Optional.empty(), Progress.SILENT);
  }

  /** Offline, no FreeBSD server or mirror is asked for anything. */
  public GuestStore offline(boolean value) {
    return new GuestStore(root, value, mirror, progress);
  }

  /** A server laid out like download.freebsd.org, to ask in its place. */
  public GuestStore mirror(URI server) {
    if (!Downloader.canFetch(server.toString())) {
      throw new IllegalArgumentException(
          "a mirror is an http or https URL, and '" + server + "' is not one");
    }
    return new GuestStore(root, offline, Optional.of(server), progress);
  }

  public GuestStore progress(Progress listener) {
    return new GuestStore(root, offline, mirror, listener);
  }

  public Progress progress() {
    return progress;
  }

  public Path folder() {
    return root;
  }

  private CacheFolder guests() {
    return new CacheFolder(root, "guests", GuestException::new);
  }

  /**
   * Makes a guest ready to boot, downloading or assembling it if need be.
   *
   * @throws GuestException if it cannot be had
   */
  public GuestImage resolve(Guest guest) {
    GuestImage image = guest.name().isEmpty() ? choose(guest) : resolveNamed(guest);
    if (guest.kernel().isEmpty() || !(image instanceof GuestImage.FreeBsd base)) {
      return image;
    }
    GuestImage.FreeBsdKernel kernel =
        new FreeBsdKernels(root, downloader()).resolve(guest.kernel());
    return new GuestImage.FreeBsd(
        base.name(),
        Digests.of(
            Stream.concat(
                    Stream.of(base.fingerprint()),
                    Stream.concat(Stream.of(kernel.kernel()), kernel.modules().stream())
                        .map(GuestStore::sha256))
                .toArray(String[]::new)),
        base.disk(),
        base.format(),
        Optional.of(kernel));
  }

  /**
   * The ELF file with the symbols that a kernel, a {@code kernel.debug} or a {@code kernel-dbg.txz}
   * holds.
   */
  public Path symbols(Path file) {
    return new KernelSymbols(root, downloader()).resolve(file);
  }

  /**
   * The files of symbols that lie beside a guest's {@link Guest#kernel()}, given what it resolved
   * to.
   */
  public List<Path> symbolsBeside(Guest guest, GuestImage image) {
    KernelSymbols symbols = new KernelSymbols(root, downloader());
    return guest.kernel().isEmpty()
        ? List.of()
        : Downloader.canFetch(guest.kernel())
            ? symbols.besideUrl(guest.kernel(), image.fingerprint())
            : symbols.beside(guest.kernel());
  }

  private Downloader downloader() {
    return new Downloader(offline, progress);
  }

  private GuestImage choose(Guest guest) {
    String name =
        list().stream()
            .filter(listing -> listing.cached && listing.system == OperatingSystem.FREEBSD)
            .map(Listing::name)
            .findFirst()
            .orElse(Guest.FREEBSD);
    try {
      return resolveNamed(Guest.named(name));
    } catch (GuestException e) {
      if (!guest.kernel().isEmpty()) {
        throw e;
      }
      progress.say("using the linux guest, as " + e.getMessage());
      return resolveNamed(Guest.linux());
    }
  }

  private GuestImage resolveNamed(Guest guest) {
    String name = guest.name().toLowerCase(Locale.ROOT);
    if (name.equals(Guest.LINUX)) {
      return new LinuxGuest(guests(), progress).resolve(guest.kernel());
    }
    Optional<Catalogue.Release> release = Catalogue.find(name);
    if (CacheFolder.isName(name) && guests().has(name)) {
      Optional<CacheFolder.Item> cached = guests().find(name);
      if (cached.isPresent()) {
        return freeBsd(name, cached.get());
      }
      if (release.isEmpty() || offline) {
        throw new GuestException(
            "the cached guest '"
                + name
                + "' is damaged: run `baddir image rm "
                + name
                + "`, then add or pull it again");
      }
    }
    if (release.isPresent()) {
      return freeBsd(name, guests().get(name, item -> download(release.get(), item)));
    }
    Path file = Path.of(guest.name()).toAbsolutePath().normalize();
    if (!Files.isRegularFile(file)) {
      throw new GuestException(
          "there is no guest and no image file named '"
              + guest.name()
              + "': see `baddir image list`");
    }
    String content = contentOf(file);
    if (!DiskFiles.isCompressed(file)) {
      return new GuestImage.FreeBsd(
          file.toString(), content, file, DiskFiles.formatOf(file, file), Optional.empty());
    }
    return freeBsd(
        file.toString(),
        new CacheFolder(root, "unpacked", GuestException::new)
            .keeping(2)
            .get(content, item -> unpack(file, item)));
  }

  static String sha256(Path file) {
    try {
      return Digests.sha256(file);
    } catch (IOException e) {
      throw new GuestException("cannot read " + file + ": " + e, e);
    }
  }

  /**
   * Names a large file by its bytes. They are read again only when its path, size or time changes.
   */
  private String contentOf(Path file) {
    return new CacheFolder(root, "digests", GuestException::new)
        .keeping(64)
        .get(Digests.ofStamps(List.of(file)), item -> item.set("sha256", sha256(file)))
        .get("sha256")
        .substring(0, 16);
  }

  private GuestImage freeBsd(String name, CacheFolder.Item item) {
    Path disk = item.file(DISK);
    return new GuestImage.FreeBsd(
        name, contentOf(disk), disk, DiskFiles.formatOf(disk, disk), Optional.empty());
  }

  private void unpack(Path file, CacheFolder.Item item) throws IOException {
    progress.say("copying " + file.getFileName() + " into the cache");
    DiskFiles.unpack(file, item.file(DISK));
    DiskFiles.formatOf(item.file(DISK), file);
    item.set(SOURCE, file.toString());
  }

  private void download(Catalogue.Release release, CacheFolder.Item item) throws IOException {
    Catalogue.Download source = release.locate(downloader(), mirror);
    Path packed =
        Files.createDirectories(root.resolve("downloads"))
            .resolve(item.name() + "-" + source.sha256() + ".part");
    downloader().fetch(source.url(), packed, source.sha256());
    unpack(packed, item);
    item.set(SOURCE, source.url().toString());
    item.set("sha256", source.sha256());
    Files.delete(packed);
  }

  /** As {@link #resolve}, but replaces a downloaded guest if the server has a newer image. */
  public GuestImage pull(String name) {
    String key = name.toLowerCase(Locale.ROOT);
    Catalogue.find(key)
        .ifPresent(
            release ->
                guests()
                    .find(key)
                    .filter(item -> !item.get("sha256").isEmpty())
                    .filter(
                        item ->
                            !item.get("sha256")
                                .equals(release.locate(downloader(), mirror).sha256()))
                    .ifPresent(stale -> guests().replace(key, item -> download(release, item))));
    return resolve(Guest.named(name));
  }

  /**
   * Copies a FreeBSD image into the cache under a name. It may be in any format that a guest may.
   */
  public void add(String name, Path image) {
    String key = name.toLowerCase(Locale.ROOT);
    if (!CacheFolder.isName(key) || key.startsWith(Guest.LINUX)) {
      throw new GuestException(
          "'"
              + name
              + "' cannot name a guest: use letters, digits, '.', '_' and '-', and do not start with 'linux'");
    }
    if (guests().has(key)) {
      throw new GuestException(
          "there is already a guest named '" + key + "': run `baddir image rm " + key + "` first");
    }
    if (!Files.isRegularFile(image)) {
      throw new GuestException("there is no file " + image);
    }
    guests().get(key, item -> unpack(image.toAbsolutePath(), item));
  }

  /** Removes a guest from the cache. */
  public void remove(String name) {
    String key = name.toLowerCase(Locale.ROOT);
    if (!CacheFolder.isName(key) || !guests().has(key)) {
      throw new GuestException("no guest named '" + name + "' is cached: see `baddir image list`");
    }
    guests().remove(key);
  }

  /** What is cached, and then what else the catalogue suggests. */
  public List<Listing> list() {
    Map<String, Listing> listings = new LinkedHashMap<>();
    guests().names().stream()
        .sorted(Comparator.comparing(name -> !name.equals(Guest.FREEBSD)))
        .forEach(
            name -> {
              OperatingSystem system =
                  name.startsWith(Guest.LINUX) ? OperatingSystem.LINUX : OperatingSystem.FREEBSD;
              listings.put(
                  name,
                  guests()
                      .find(name)
                      .map(item -> new Listing(name, system, true, item.bytes(), item.get(SOURCE)))
                      .orElse(new Listing(name, system, false, 0, "damaged: remove it")));
            });
    Catalogue.SUGGESTED.forEach(
        name ->
            listings.putIfAbsent(
                name,
                new Listing(
                    name,
                    OperatingSystem.FREEBSD,
                    false,
                    0,
                    "FreeBSD " + Catalogue.find(name).orElseThrow().version())));
    listings.putIfAbsent(
        Guest.LINUX,
        new Listing(Guest.LINUX, OperatingSystem.LINUX, false, 0, "this host's Debian packages"));
    return List.copyOf(listings.values());
  }

  /** Hears what is being fetched or built. */
  public interface Progress {
    /** Says nothing. */
    Progress SILENT = message -> {};

    /** One line for the user. */
    void say(String message);

    /** How far a download has got. The total is negative if the server did not state it. */
    default void downloaded(String file, long bytes, long totalBytes) {}
  }
}
