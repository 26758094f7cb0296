package dev.baddir.images.internal;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiFunction;
import java.util.function.Predicate;

/**
 * One kind of thing in the cache, each in a folder. An item is built aside under a lock and renamed
 * into place, and its manifest says what its files were, so a damaged one counts as missing.
 */
public final class CacheFolder {
  private static final String MANIFEST = "item.properties";
  private static final String FORMAT = "1";

  /** Larger files are checked by size alone, as reading them at each start would be felt. */
  private static final long MAX_SUMMED_BYTES = 512L << 20;

  /** File locks are held by the process, so its threads need a lock of their own. */
  private static final Map<Path, Object> THREAD_LOCKS = new ConcurrentHashMap<>();

  /** Fills a new item. */
  public interface Maker {
    void make(Item item) throws IOException;
  }

  private interface Action<T> {
    T run() throws IOException;
  }

  /** A folder of files, and some facts about them. */
  public record Item(String name, Path folder, Properties facts) {
    public Path file(String file) {
      return folder.resolve(file);
    }

    /** Empty if it was never set. */
    public String get(String key) {
      return facts.getProperty(key, "");
    }

    public void set(String key, String value) {
      facts.setProperty(key, value);
    }

    public long bytes() {
      return Folders.list(folder).stream().mapToLong(file -> file.toFile().length()).sum();
    }

    public String fingerprint() {
      return Digests.of(new TreeMap<>(facts).toString());
    }
  }

  private final Path folder;
  private final int capacity;
  private final BiFunction<String, Throwable, RuntimeException> failure;

  /**
   * A cache folder whose failures are thrown as whatever its owner makes of a message and a cause.
   */
  public CacheFolder(
      Path cache, String kind, BiFunction<String, Throwable, RuntimeException> failure) {
    this(cache.resolve(kind), Integer.MAX_VALUE, failure);
  }

  private CacheFolder(
      Path folder, int capacity, BiFunction<String, Throwable, RuntimeException> failure) {
    this.folder = folder;
    this.capacity = capacity;
    this.failure = failure;
  }

  /** The same folder, dropping the least recently used items beyond this many, unless in use. */
  public CacheFolder keeping(int items) {
    return new CacheFolder(folder, items, failure);
  }

  public static boolean isName(String name) {
    return name.matches("[a-z0-9][a-z0-9._-]{0,99}");
  }

  public List<String> names() {
    return Folders.list(folder).stream()
        .filter(Files::isDirectory)
        .map(item -> item.getFileName().toString())
        .filter(CacheFolder::isName)
        .toList();
  }

  /** Whether there is something of this name, whole or not. */
  public boolean has(String name) {
    return Files.isDirectory(folder.resolve(name));
  }

  /** The item, if it is there and whole. */
  public Optional<Item> find(String name) {
    Item item = new Item(name, folder.resolve(name), new Properties());
    try (InputStream in = Files.newInputStream(item.file(MANIFEST))) {
      item.facts.load(in);
      if (item.get("format").matches("\\d+") && !item.get("format").equals(FORMAT)) {
        throw failure.apply(
            item.folder
                + " was written by a newer baddir: upgrade, or set BADDIR_CACHE to another folder",
            new IOException("format " + item.get("format")));
      }
      return item.get("format").equals(FORMAT) && item.get("files").equals(inventory(item))
          ? Optional.of(item)
          : Optional.empty();
    } catch (IOException | IllegalArgumentException e) {
      return Optional.empty();
    }
  }

  private static String inventory(Item item) throws IOException {
    StringJoiner files = new StringJoiner(" ");
    for (Path file : Folders.list(item.folder)) {
      if (!file.endsWith(MANIFEST)) {
        files.add(
            file.getFileName()
                + "/"
                + Files.size(file)
                + "/"
                + (Files.size(file) > MAX_SUMMED_BYTES ? 0 : Digests.crc32c(file)));
      }
    }
    return files.toString();
  }

  /** The item, made first if need be. */
  public Item get(String name, Maker maker) {
    return get(name, item -> true, maker);
  }

  /** As {@link #get(String, Maker)}, also making it anew if what is there is out of date. */
  public Item get(String name, Predicate<Item> current, Maker maker) {
    return locked(
        name,
        () -> {
          Leases.take(folder.toRealPath().resolve(name));
          Optional<Item> found = find(name).filter(current);
          if (found.isEmpty()) {
            return make(name, maker);
          }
          Files.setLastModifiedTime(found.get().folder, FileTime.from(Instant.now()));
          return found.get();
        });
  }

  /** Makes the item anew. The old one stays if that fails. */
  public void replace(String name, Maker maker) {
    locked(name, () -> make(name, maker));
  }

  public void remove(String name) {
    locked(
        name,
        () -> {
          Folders.delete(folder.resolve(name));
          return name;
        });
  }

  private Item make(String name, Maker maker) throws IOException {
    Properties facts = new Properties();
    try (Draft aside = new Draft(folder, name)) {
      Item draft = new Item(name, aside.folder(), facts);
      maker.make(draft);
      draft.set("format", FORMAT);
      draft.set("files", inventory(draft));
      try (OutputStream out = Files.newOutputStream(draft.file(MANIFEST))) {
        draft.facts.store(out, null);
      }
      Folders.delete(folder.resolve(name));
      Files.move(draft.folder, folder.resolve(name), StandardCopyOption.ATOMIC_MOVE);
    }
    for (Path old :
        names().stream()
            .map(folder::resolve)
            .sorted(
                Comparator.comparingLong((Path item) -> item.toFile().lastModified()).reversed())
            .skip(capacity)
            .toList()) {
      Leases.deleteUnlessInUse(folder.toRealPath().resolve(old.getFileName()));
    }
    return new Item(name, folder.resolve(name), facts);
  }

  private <T> T locked(String name, Action<T> action) {
    try {
      // One cache can go by several paths.
      Path lock = Files.createDirectories(folder).toRealPath().resolve("." + name + ".lock");
      synchronized (THREAD_LOCKS.computeIfAbsent(lock, any -> new Object())) {
        try (FileChannel file =
            FileChannel.open(lock, StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
          file.lock();
          return action.run();
        }
      }
    } catch (IOException e) {
      throw failure.apply(
          "cannot put "
              + name
              + " into the cache at "
              + folder
              + " ("
              + e
              + "): check the file, free some space, or set BADDIR_CACHE",
          e);
    }
  }
}
