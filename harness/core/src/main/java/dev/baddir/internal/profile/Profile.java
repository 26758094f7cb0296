package dev.baddir.internal.profile;

import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.images.OperatingSystem;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;

/**
 * How one operating system makes, mounts and checks one file system. A key is looked up in the file
 * system's file, under {@code [SYSTEM TYPE]}, {@code [SYSTEM]} and at its top, and then in the
 * system's own file. Commands find the disk in {@code $dev} and its mount point in {@code $mnt}.
 */
public final class Profile {
  static final List<Section> COMMON = Section.of("common.profile");
  static final List<List<Section>> FILES =
      COMMON.get(0).words("profiles").stream().map(name -> Section.of(name + ".profile")).toList();

  private static final Map<List<Enum<?>>, Profile> KNOWN = new ConcurrentHashMap<>();
  private static final Pattern BLANK = Pattern.compile("(?<!\\$)\\{([a-z-]+|\\d)}");

  private final FileSystemType type;
  private final List<Section> sections;

  private Profile(OperatingSystem system, FileSystemType type) {
    Section own = Section.of(Words.of(system) + ".system").get(0);
    List<Section> found = sectionsOf(Words.of(system), Words.of(type));
    this.type = type;
    this.sections =
        new ArrayList<>(
            found.isEmpty()
                ? sectionsOf(Words.of(system), own.find("unknown-file-system").orElseThrow())
                : found);
    sections.add(own);
  }

  public static Profile of(OperatingSystem system, FileSystemType type) {
    return KNOWN.computeIfAbsent(List.of(system, type), any -> new Profile(system, type));
  }

  /** Empty if the system does not have the file system. */
  private static List<Section> sectionsOf(String system, String type) {
    List<String> names = List.of(system + " " + type, system, "");
    List<Section> found =
        FILES.stream()
            .filter(file -> file.get(0).words("types").contains(type))
            .flatMap(List::stream)
            .filter(section -> names.contains(section.name()))
            .sorted(Comparator.comparingInt(section -> names.indexOf(section.name())))
            .toList();
    return found.size() > 1 ? found : List.of();
  }

  /** The options that a mount has on any system. Each system passes over those of the others. */
  public static Set<String> everyOption() {
    return Stream.of(OperatingSystem.values())
        .flatMap(system -> Stream.of(FileSystemType.values()).map(type -> of(system, type)))
        .flatMap(profile -> profile.acceptedOptions().stream())
        .collect(Collectors.toCollection(TreeSet::new));
  }

  public FileSystemType type() {
    return type;
  }

  public Optional<String> find(String key) {
    return sections.stream().flatMap(section -> section.find(key).stream()).findFirst();
  }

  public List<String> words(String key) {
    return List.of(StringUtils.split(find(key).orElse("")));
  }

  /** The value of a key that must be there, with these words in the place of {0} and {1}. */
  public String get(String key, Object... words) {
    String value = find(key).orElseThrow(() -> new IllegalStateException("no profile has " + key));
    return filled(value, number -> String.valueOf(words[Integer.parseInt(number)]));
  }

  /** A text with something in the place of each {name}. */
  public static String filled(String text, UnaryOperator<String> byName) {
    return BLANK
        .matcher(text)
        .replaceAll(blank -> Matcher.quoteReplacement(byName.apply(blank.group(1))));
  }

  /** The options of a mount that a search tries. */
  public List<String> options() {
    return words("options");
  }

  public List<String> acceptedOptions() {
    return Stream.concat(options().stream(), words("more-options").stream()).toList();
  }

  /** Matches the names of the kernel's functions or modules that serve this file system. */
  public String code() {
    return get("code");
  }

  public String checker() {
    return get("checker");
  }

  /** The command that repairs all that it can without asking. */
  public Optional<String> repairer() {
    return find("repair");
  }

  /**
   * Whether the repairer is content only if no line of its output starts with a capital, which is
   * Holm's test, and it asks for no rerun. If not, its exit status tells.
   */
  public boolean judgesByOutput() {
    return find("judged-by-output").isPresent();
  }

  /** The highest exit status with which the checker reports success. */
  public int highestGoodStatus() {
    return Integer.parseInt(find("good-status").orElse("0"));
  }

  /** The flags with which the checker runs at a boot, or by hand, before a thorough repair. */
  public List<String> firstChecks() {
    return words("first-checks");
  }

  /** The command that formats this many bytes. UFS has none, as its options take several. */
  public Optional<String> format(long bytes, String flags) {
    Map<String, Object> blanks =
        Map.of("flags", flags, "sectors", bytes / 512, "kibibytes", bytes / 1024);
    return find("format").map(command -> filled(command, name -> String.valueOf(blanks.get(name))));
  }

  /** Whether a system call mounts it, and not a program. */
  public boolean isInTheKernel() {
    return find("type").isPresent();
  }

  public boolean writes() {
    return words("features").contains("writes");
  }

  /** Whether the model can judge it. */
  public boolean isModelled() {
    return words("features").contains("modelled");
  }

  /** Whether it has UFS's snapshots, and with them its quotas and its suspension. */
  public boolean hasSnapshots() {
    return words("features").contains("snapshots");
  }
}
