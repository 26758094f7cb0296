package dev.baddir.internal.search;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import dev.baddir.HarnessException;
import dev.baddir.LeftOut;
import dev.baddir.disk.Images;
import dev.baddir.disk.Snapshot;
import dev.baddir.images.internal.Digests;
import dev.baddir.images.internal.Folders;
import dev.baddir.internal.support.Json;
import dev.baddir.internal.support.Omissions;
import dev.baddir.internal.support.StoredImages;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.run.Run;
import dev.baddir.workload.Step;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.commons.io.FileUtils;

/**
 * The inputs that were first to show something, one to a file, beside the bases that they change.
 * Files are named for their contents, so folders merge by copying.
 */
public final class Corpus {
  private static final int FORMAT = 1;

  /**
   * Nearly every race is new in some way, so of the sorts that have no damage only the latest stay.
   */
  private static final int MAX_WITHOUT_DAMAGE = 500;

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
   * An {@link Input} as it is stored.
   *
   * @param base the id of the image that the changes apply to
   */
  record StoredInput(
      String base,
      List<Input.Change> changes,
      List<String> workload,
      @JsonSetter(nulls = Nulls.AS_EMPTY) @JsonInclude(JsonInclude.Include.NON_EMPTY)
          String check) {
    List<Step> steps() {
      return workload.stream().map(Step::parse).toList();
    }

    String id() {
      return Digests.of(Json.line(this)).substring(0, 16);
    }
  }

  /**
   * One file.
   *
   * @param inputs the name of its {@link Source}
   * @param replay the number of the trial that replays it, if it came from another hunt; else 0
   * @param since the number of the trial after the one that kept it
   * @param news the blocks, or other signals, that no earlier survivor of its sort showed
   */
  record Entry(
      int format,
      @JsonSetter(nulls = Nulls.AS_EMPTY) String inputs,
      Status status,
      long replay,
      long since,
      String baseName,
      StoredInput input,
      List<Long> news) {
    Entry {
      if (inputs.isEmpty()) {
        inputs =
            input.changes.isEmpty() && input.workload.size() >= SoundPrograms.KEPT_STEPS
                ? SoundPrograms.NAME
                : DamagedImages.NAME;
      }
    }
  }

  /** What is known of one sort of input. Each has its own idea of what is new. */
  private static final class Sort {
    final List<Entry> parents = new CopyOnWriteArrayList<>();
    final Set<Long> survived = new HashSet<>();
    final Set<Long> seen = new HashSet<>();
  }

  private final Path folder;
  private final Map<String, Sort> sorts = new ConcurrentHashMap<>();
  private final Map<Long, Entry> replays = new HashMap<>();
  private final Map<String, Entry> byId = new LinkedHashMap<>();
  private final Map<String, String> baseNames = new LinkedHashMap<>();

  /** The files that were there at the start and could not be used. None is written over. */
  private final Set<Path> unread = new HashSet<>();

  /** Opens a corpus. Its folder is made when the first input is kept. */
  public Corpus(Path folder) {
    this.folder = folder;
    read(folder, Omissions.IGNORED).forEach(this::index);
    unread.addAll(Folders.list(folder));
    byId.forEach((id, entry) -> unread.removeAll(List.of(fileOf(id), imageOf(entry.input.base))));
  }

  /**
   * Copies other corpora in, to be replayed. Once a trial has run the numbers are taken, and this
   * does nothing.
   *
   * @param wanted chooses among their entries, by the name of the base and the news
   * @return how many entries have come from other hunts
   */
  public synchronized int adopt(
      List<Path> seeds, Set<String> sources, BiPredicate<String, List<Long>> wanted) {
    boolean isUntried = byId.values().stream().allMatch(entry -> entry.status == Status.WAITING);
    for (Path seed : isUntried ? seeds : List.<Path>of()) {
      for (Entry entry : read(seed, Omissions.IGNORED)) {
        Path image = imageOf(entry.input.base);
        if ((entry.status == Status.KEPT || entry.status == Status.WAITING)
            && sources.contains(entry.inputs)
            && wanted.test(entry.baseName, entry.news)
            && !byId.containsKey(entry.input.id())
            && !isDamaged(image)) {
          copyIfMissing(seed, image);
          save(
              new Entry(
                  FORMAT,
                  entry.inputs,
                  Status.WAITING,
                  replays.keySet().stream().max(Long::compare).orElse(0L) + 1,
                  0,
                  entry.baseName,
                  entry.input,
                  List.of()));
        }
      }
    }
    return replays.size();
  }

  private void copyIfMissing(Path from, Path image) {
    TextFiles.createFolder(folder);
    if (!Files.exists(image)) {
      TextFiles.copy(from.resolve(image.getFileName()), image);
    }
  }

  /** Checks that folders are corpora, or runs that hold one. */
  public static List<Path> find(List<Path> places) {
    for (Path place : places) {
      if (!hasEntries(folderAt(place))) {
        throw new HarnessException(place + " holds no corpus: give the folder of a guided hunt");
      }
    }
    return places.stream().map(Corpus::folderAt).toList();
  }

  /** The corpora that belong to a run, to a comparison, or to the run that holds some findings. */
  public static List<Path> near(Path place) {
    return Stream.of(".", "hunt", "..", "../..", "../../hunt")
        .map(step -> place.toAbsolutePath().resolve(step).normalize())
        .filter(Run::isRun)
        .map(Run::corpusIn)
        .filter(Corpus::hasEntries)
        .toList();
  }

  private static Path folderAt(Path place) {
    return Run.isRun(place) || Files.isDirectory(Run.corpusIn(place)) ? Run.corpusIn(place) : place;
  }

  /** Whether or not they can be read. */
  public static boolean hasEntries(Path folder) {
    return !entryFiles(folder).isEmpty();
  }

  private static List<Path> entryFiles(Path folder) {
    return Folders.list(folder).stream()
        .filter(file -> file.getFileName().toString().matches("\\p{XDigit}{16}\\.json"))
        .toList();
  }

  /** Names the entries and images of a corpus, or of a run's, that a hunt goes without. */
  public static void check(Path place, Consumer<LeftOut> leftOut) {
    read(folderAt(place), leftOut);
  }

  /** Copies what can be read of one shard's corpus into another's. */
  public static void merge(Path from, Path to, Consumer<LeftOut> leftOut) {
    Corpus merged = new Corpus(to);
    for (Entry entry : read(from, leftOut)) {
      // Every shard holds all of the corpus that it started from, and replays only its share.
      if (merged.byId.getOrDefault(entry.input.id(), entry).status == Status.WAITING
          || !merged.byId.containsKey(entry.input.id())) {
        merged.copyIfMissing(from, merged.imageOf(entry.input.base));
        merged.save(entry);
      }
    }
  }

  /** The oldest first. */
  private static List<Entry> read(Path folder, Consumer<LeftOut> leftOut) {
    Map<Path, Optional<Long>> imageBytes = new HashMap<>();
    List<Entry> entries = new ArrayList<>();
    for (Path file : entryFiles(folder)) {
      Optional<Entry> entry = Omissions.read(file, leftOut, () -> readEntry(file));
      Optional<Long> bytes =
          entry.flatMap(
              whole ->
                  imageBytes.computeIfAbsent(
                      imageIn(folder, whole.input.base),
                      image ->
                          Omissions.read(image, leftOut, () -> StoredImages.open(image).size())));
      if (bytes.isPresent()
          && Input.damageOf(entry.orElseThrow().input.changes).patches().stream()
              .anyMatch(patch -> patch.offset() > bytes.get() - patch.length())) {
        leftOut.accept(
            new LeftOut(
                file.toString(), file + " is damaged: it describes bytes outside its image"));
      } else if (bytes.isPresent()) {
        entries.add(entry.orElseThrow());
      }
    }
    entries.sort(Comparator.comparingLong(Entry::since));
    return entries;
  }

  /** A corpus may be a stranger's, and its steps run only in the guest. */
  private static Entry readEntry(Path file) {
    Entry entry = Json.read(file, Entry.class, FORMAT);
    if (!entry.input.base.matches("\\p{XDigit}{16}") || entry.input.steps().isEmpty()) {
      throw new IllegalArgumentException("it names no base, or has no steps");
    }
    return entry;
  }

  /** A kill may have left a whole image that no entry names yet. */
  private boolean isDamaged(Path image) {
    return unread.contains(image)
        && Omissions.read(image, Omissions.IGNORED, () -> StoredImages.open(image)).isEmpty();
  }

  private Path fileOf(String id) {
    return folder.resolve(id + ".json");
  }

  Path imageOf(String base) {
    return imageIn(folder, base);
  }

  private static Path imageIn(Path folder, String base) {
    return folder.resolve(base + ".img.zst");
  }

  private Sort sort(String name) {
    return sorts.computeIfAbsent(name, any -> new Sort());
  }

  private void save(Entry entry) {
    Path file = fileOf(entry.input.id());
    if (!unread.contains(file)) {
      TextFiles.write(file, Json.line(entry) + "\n");
    }
    index(entry);
  }

  private void index(Entry entry) {
    Sort sort = sort(entry.inputs);
    byId.put(entry.input.id(), entry);
    baseNames.put(entry.input.base, entry.baseName);
    if (entry.replay > 0) {
      replays.put(entry.replay, entry);
    }
    sort.seen.addAll(entry.news);
    sort.survived.addAll(entry.status == Status.KEPT ? entry.news : List.of());
    if (entry.status == Status.KEPT
        || (entry.status == Status.FATAL && !entry.input.changes.isEmpty())) {
      sort.parents.add(entry);
    }
  }

  synchronized List<StoredInput> inputs() {
    return byId.values().stream().map(Entry::input).toList();
  }

  /** The id of the first base with a name. */
  synchronized Optional<String> baseNamed(String name) {
    return baseNames.keySet().stream().filter(id -> name.equals(baseNames.get(id))).findFirst();
  }

  synchronized String nameOfBase(String id) {
    return requireNonNull(baseNames.get(id));
  }

  synchronized Optional<Entry> replayedBy(long number) {
    return Optional.ofNullable(replays.get(number));
  }

  /** What an input of a sort may be a mutant of, the oldest first. */
  List<Entry> parents(String name) {
    return List.copyOf(sort(name).parents);
  }

  /**
   * Adds an input if it has news, and notes what became of one that was replayed.
   *
   * @return how many of its signals no input of its sort had shown
   */
  synchronized int offer(
      String name, long number, Input input, Set<Long> signals, boolean survivor) {
    Sort sort = sort(name);
    List<Long> news =
        signals.stream()
            .filter(signal -> !(survivor ? sort.survived : sort.seen).contains(signal))
            .sorted()
            .toList();
    int unseen = (int) news.stream().filter(signal -> !sort.seen.contains(signal)).count();
    if (news.isEmpty() && !replays.containsKey(number)) {
      return 0;
    }
    Snapshot image = input.base().start.image();
    StoredInput stored =
        Optional.ofNullable(replays.get(number))
            .filter(entry -> entry.status == Status.WAITING)
            .map(Entry::input)
            .orElseGet(
                () ->
                    new StoredInput(
                        ImageIds.of(image),
                        input.changes(),
                        input.steps().stream().map(Step::toString).toList(),
                        input.check()));
    Entry old = byId.get(stored.id());
    if (old != null && (old.status == Status.KEPT || old.status == Status.FATAL)) {
      // The guest's state varies, so an input can show more the second time. Its place stays.
      sort.seen.addAll(news);
      sort.survived.addAll(survivor ? news : List.of());
      return unseen;
    }
    TextFiles.createFolder(folder);
    if (!Files.exists(imageOf(stored.base))) {
      Images.save(image, imageOf(stored.base));
    }
    save(
        new Entry(
            FORMAT,
            name,
            news.isEmpty() ? Status.SPENT : survivor ? Status.KEPT : Status.FATAL,
            old == null ? 0 : old.replay,
            number + 1,
            input.base().name,
            stored,
            news));
    if (!name.equals(DamagedImages.NAME) && sort.parents.size() > MAX_WITHOUT_DAMAGE) {
      String oldest = sort.parents.remove(0).input.id();
      byId.remove(oldest);
      FileUtils.deleteQuietly(fileOf(oldest).toFile());
    }
    return unseen;
  }

  /** All the signals that its entries were first to show. */
  public synchronized long[] signals() {
    return sorts.values().stream()
        .flatMap(sort -> sort.seen.stream())
        .mapToLong(Long::longValue)
        .toArray();
  }
}
