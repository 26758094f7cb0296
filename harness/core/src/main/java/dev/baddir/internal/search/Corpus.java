package dev.baddir.internal.search;

import dev.baddir.HarnessException;
import dev.baddir.LeftOut;
import dev.baddir.disk.Images;
import dev.baddir.disk.Snapshot;
import dev.baddir.images.internal.Folders;
import dev.baddir.internal.support.Json;
import dev.baddir.internal.support.Omissions;
import dev.baddir.internal.support.StoredImages;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.run.Run;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * The inputs that were first to show something, one to a file, beside the bases that they change.
 * Files are named for their contents, so folders merge by copying.
 */
public final class Corpus {
  private static final int FORMAT = 1;
  private static final String IMAGE = ".img.zst";

  enum Status {
    /** It came from another hunt, and has not been run in this one. */
    WAITING,
    /** It showed something new and the kernel survived, so it is mutated further. */
    KEPT,
    /** It showed something new on its way to a failure. Only its damage is used again. */
    FATAL,
    /** It came from another hunt, and showed nothing new in this one. */
    SPENT
  }

  /**
   * One file.
   *
   * @param replay the number of the trial that replays it, if it came from another hunt; else 0
   * @param since the first trial number that may be a mutant of it
   * @param news the blocks, or other signals, that no earlier survivor showed
   */
  record Entry(
      int format,
      Status status,
      long replay,
      long since,
      String baseName,
      CorpusInput input,
      List<Long> news) {
    Entry with(Status other, long first, List<Long> signals) {
      return new Entry(FORMAT, other, replay, first, baseName, input, signals);
    }
  }

  private final Path folder;
  private final List<Entry> parents = new ArrayList<>();
  private final Map<Long, Entry> replays = new HashMap<>();
  private final Map<String, Entry> byId = new HashMap<>();
  private final Set<Long> survived = new HashSet<>();
  private final Set<Long> seen = new HashSet<>();

  /** What programs have shown. It is still news from an input that can be mutated. */
  private final Set<Long> seenByPrograms = new HashSet<>();

  /** The files that were there at the start and could not be used. None is written over. */
  private final Set<Path> unread = new HashSet<>();

  private long highestAsked;

  /**
   * Opens a run's corpus. If that is empty, other corpora are copied in to be replayed.
   *
   * @param wanted chooses among their entries, by the name of the base and the news
   */
  public Corpus(Path folder, List<Path> seeds, BiPredicate<String, List<Long>> wanted) {
    this.folder = folder;
    TextFiles.createFolder(folder);
    read(folder).stream().sorted(Comparator.comparingLong(Entry::since)).forEach(this::index);
    unread.addAll(Folders.list(folder));
    byId.forEach((id, entry) -> unread.removeAll(List.of(fileOf(id), imageOf(entry.input.base()))));
    // A kill may have cut the copying short, but once a trial has run the numbers are taken.
    if (byId.values().stream().allMatch(entry -> entry.status == Status.WAITING)) {
      seeds.forEach(
          seed ->
              read(seed).stream()
                  .filter(
                      entry ->
                          wanted.test(entry.baseName, entry.news)
                              && (entry.status == Status.KEPT || entry.status == Status.WAITING))
                  .sorted(Comparator.comparingLong(Entry::since))
                  .forEach(entry -> adopt(seed, entry)));
    }
  }

  /** Checks that folders are corpora, or runs that hold one. */
  public static List<Path> find(List<Path> places) {
    return places.stream()
        .map(
            place -> {
              Path folder = folderAt(place);
              if (Run.isRun(folder) || entryFiles(folder).isEmpty()) {
                throw new HarnessException(
                    place + " holds no corpus: give the folder of a guided hunt");
              }
              return folder;
            })
        .toList();
  }

  private static Path folderAt(Path place) {
    return Files.isDirectory(Run.corpusIn(place)) ? Run.corpusIn(place) : place;
  }

  /** The files of a folder's entries, whether or not they can be read. */
  public static List<Path> entryFiles(Path folder) {
    return Folders.list(folder).stream()
        .filter(file -> file.getFileName().toString().matches("\\p{XDigit}{16}\\.json"))
        .toList();
  }

  /** Names the entries and images of a corpus, or of a run's, that a hunt goes without. */
  public static void check(Path place, Consumer<LeftOut> leftOut) {
    read(folderAt(place), leftOut);
  }

  static List<Entry> read(Path folder) {
    return read(folder, Omissions.IGNORED);
  }

  private static List<Entry> read(Path folder, Consumer<LeftOut> leftOut) {
    Map<Path, Optional<Long>> imageBytes = new HashMap<>();
    List<Entry> entries = new ArrayList<>();
    for (Path file : entryFiles(folder)) {
      Optional<Entry> entry = Omissions.read(file, leftOut, () -> readEntry(file));
      Optional<Long> bytes =
          entry.flatMap(
              whole ->
                  imageBytes.computeIfAbsent(
                      imageIn(folder, whole.input.base()),
                      image ->
                          Omissions.read(image, leftOut, () -> StoredImages.open(image).size())));
      if (bytes.isEmpty()) {
        continue;
      }
      if (entry.orElseThrow().input.damage().patches().stream()
          .anyMatch(patch -> patch.offset() > bytes.get() - patch.length())) {
        leftOut.accept(
            new LeftOut(
                file.toString(), file + " is damaged: it describes bytes outside its image"));
      } else {
        entries.add(entry.orElseThrow());
      }
    }
    return entries;
  }

  /** A corpus may be a stranger's, and its steps run only in the guest. */
  private static Entry readEntry(Path file) {
    Entry entry = Json.read(file, Entry.class, FORMAT);
    try {
      if (!entry.input.base().matches("\\p{XDigit}{16}") || entry.input.steps().isEmpty()) {
        throw new IllegalArgumentException("it names no base, or has no steps");
      }
      return entry;
    } catch (IllegalArgumentException e) {
      throw new HarnessException(file + " is damaged: " + e.getMessage(), e);
    }
  }

  private void adopt(Path from, Entry entry) {
    Path image = imageOf(entry.input.base());
    if (!byId.containsKey(entry.input.id()) && !isDamaged(image)) {
      if (!Files.exists(image)) {
        TextFiles.copy(from.resolve(image.getFileName()), image);
      }
      save(
          new Entry(
              FORMAT,
              Status.WAITING,
              replays.keySet().stream().max(Long::compare).orElse(0L) + 1,
              0,
              entry.baseName,
              entry.input,
              List.of()));
    }
  }

  /** A kill may have left a whole image that no entry names yet. */
  private boolean isDamaged(Path image) {
    return unread.contains(image)
        && Omissions.read(image, Omissions.IGNORED, () -> StoredImages.open(image)).isEmpty();
  }

  private Path fileOf(String id) {
    return folder.resolve(id + ".json");
  }

  private void save(Entry entry) {
    Path file = fileOf(entry.input.id());
    if (!unread.contains(file)) {
      TextFiles.write(file, Json.line(entry) + "\n");
    }
    index(entry);
  }

  private void index(Entry entry) {
    byId.put(entry.input.id(), entry);
    if (entry.replay > 0) {
      replays.put(entry.replay, entry);
    }
    if (entry.input.isProgram()) {
      seenByPrograms.addAll(entry.news);
      return;
    }
    seen.addAll(entry.news);
    if (entry.status == Status.KEPT) {
      survived.addAll(entry.news);
    }
    if (entry.status == Status.KEPT
        || (entry.status == Status.FATAL && !entry.input.changes().isEmpty())) {
      parents.add(entry);
    }
  }

  Path imageOf(String base) {
    return imageIn(folder, base);
  }

  static Path imageIn(Path folder, String base) {
    return folder.resolve(base + IMAGE);
  }

  /** The corpora that belong to a run, to a comparison, or to the run that holds some findings. */
  public static List<Path> near(Path place) {
    return Stream.of(".", "hunt", "..", "../..", "../../hunt")
        .map(step -> place.toAbsolutePath().resolve(step).normalize())
        .filter(Run::isRun)
        .map(Run::corpusIn)
        .filter(Files::isDirectory)
        .toList();
  }

  /** The name of each base that an entry changes, by its id. */
  synchronized SortedMap<String, String> bases() {
    SortedMap<String, String> names = new TreeMap<>();
    byId.values().forEach(entry -> names.put(entry.input.base(), entry.baseName));
    return names;
  }

  /** Keeps a copy of a base, and returns its id. */
  String store(Snapshot image) {
    String id = ImageIds.of(image);
    if (!Files.exists(imageOf(id))) {
      Images.save(image, imageOf(id));
    }
    return id;
  }

  synchronized Optional<Entry> replayedBy(long number) {
    return Optional.ofNullable(replays.get(number));
  }

  /** What a trial may be a mutant of, the oldest first. No later entry changes that. */
  synchronized List<Entry> parentsOf(long number) {
    highestAsked = Math.max(highestAsked, number);
    int count = parents.size();
    while (count > 0 && parents.get(count - 1).since > number) {
      count--;
    }
    return List.copyOf(parents.subList(0, count));
  }

  /** Those of some signals that would earn an input its place. */
  synchronized List<Long> newsIn(Collection<Long> signals, boolean survivor) {
    return signals.stream()
        .filter(signal -> !(survivor ? survived : seen).contains(signal))
        .sorted()
        .toList();
  }

  /** The same for a program. */
  synchronized List<Long> newsOfProgram(Collection<Long> signals) {
    return newsIn(signals, true).stream()
        .filter(signal -> !seenByPrograms.contains(signal))
        .toList();
  }

  /** Adds an input if it has news, and notes what became of one that was replayed. */
  synchronized void offer(CorpusInput input, String baseName, Set<Long> signals, boolean survivor) {
    List<Long> news = input.isProgram() ? newsOfProgram(signals) : newsIn(signals, survivor);
    if (news.isEmpty() && replays.isEmpty()) {
      return;
    }
    Entry entry =
        byId.getOrDefault(input.id(), new Entry(FORMAT, Status.SPENT, 0, 0, baseName, input, news));
    if (entry.status == Status.KEPT || entry.status == Status.FATAL) {
      // The guest's state varies, so an input can show more the second time. Its place stays.
      seen.addAll(news);
      survived.addAll(survivor ? news : List.of());
    } else if (!news.isEmpty()) {
      long since =
          1 + Math.max(highestAsked, parents.isEmpty() ? 0 : parents.get(parents.size() - 1).since);
      save(entry.with(survivor ? Status.KEPT : Status.FATAL, since, news));
    } else if (entry.status == Status.WAITING) {
      save(entry.with(Status.SPENT, 0, news));
    }
  }

  /** How many entries came from other hunts. */
  public synchronized int adopted() {
    return replays.size();
  }

  /** All the signals that its entries were first to show. */
  public synchronized long[] signals() {
    return Stream.concat(seen.stream(), seenByPrograms.stream())
        .mapToLong(Long::longValue)
        .toArray();
  }
}
