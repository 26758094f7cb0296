package dev.baddir.internal.profile;

import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.UfsOptions;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** A built-in base, as a section {@code [base NAME]} of a profile describes it. */
public final class Recipe {
  /** Which hunts start from a base when the user names none. Each includes those after it. */
  public enum Hunted {
    /** Also those of a guest that only reads the file system. */
    BY_ALL_GUESTS,
    ALWAYS,
    /** Only the guided strategy has the steps for it. */
    WHEN_GUIDED,
    NEVER
  }

  public static final List<Recipe> ALL =
      Profile.FILES.stream()
          .flatMap(
              file ->
                  file.stream()
                      .filter(section -> section.name().startsWith("base "))
                      .map(section -> new Recipe(file.get(0), section)))
          .toList();

  public final String name;
  public final FileSystemType type;
  public final Hunted hunted;
  public final long bytes;

  /** What the disk has beyond the file system's end. */
  public final long spareBytes;

  /** For the program that formats it. */
  public final String flags;

  /** For tunefs. */
  public final List<String> tuning;

  /** Steps for the file system once it has been filled. */
  public final List<String> steps;

  /** Whether the power is cut after those. */
  public final boolean isLeftMounted;

  /** How a crash study mounts it. */
  public final String mode;

  /** How it writes its metadata. A crash study takes only a base that says so. */
  public final Optional<PowerCut.Metadata> metadata;

  public final boolean allowsBackgroundFsck;

  private Recipe(Section file, Section own) {
    name = own.name().substring("base ".length());
    type = Words.choice(FileSystemType.class, own.find("as").orElse(file.words("types").get(0)));
    hunted = Words.choice(Hunted.class, own.find("hunted").orElse("when-guided"));
    bytes = Long.parseLong(own.find("mebibytes").orElse("4")) << 20;
    spareBytes = Long.parseLong(own.find("spare-mebibytes").orElse("0")) << 20;
    flags = own.find("flags").orElse("");
    tuning = own.words("tune");
    steps = stepsOf(own).toList();
    isLeftMounted = own.find("left-mounted").isPresent();
    mode = own.find("mode").orElse("rw");
    metadata = own.find("cuts").map(word -> Words.choice(PowerCut.Metadata.class, word));
    allowsBackgroundFsck = own.find("background-fsck").isPresent();
  }

  /** {@code @NAME} stands for the section {@code [steps NAME]} of the common file. */
  private static Stream<String> stepsOf(Section section) {
    return section.all("step").stream()
        .flatMap(line -> Stream.of(line.split("; ")))
        .flatMap(
            step ->
                step.startsWith("@")
                    ? Profile.COMMON.stream()
                        .filter(shared -> shared.name().equals("steps " + step.substring(1)))
                        .flatMap(Recipe::stepsOf)
                    : Stream.of(step));
  }

  public static Optional<Recipe> named(String name) {
    return ALL.stream().filter(recipe -> recipe.name.equalsIgnoreCase(name)).findFirst();
  }

  /** The same flags, for a file system that is UFS. */
  public UfsOptions ufsOptions() {
    List<String> words = List.of(flags.split(" "));
    UfsOptions options =
        words.contains("-j")
            ? UfsOptions.journaled()
            : words.contains("-U") ? UfsOptions.softUpdates() : UfsOptions.plain();
    if (words.contains("-b")) {
      options = options.blockSize(Integer.parseInt(words.get(words.indexOf("-b") + 1)));
    }
    if (words.contains("-f")) {
      options = options.fragmentSize(Integer.parseInt(words.get(words.indexOf("-f") + 1)));
    }
    return type == FileSystemType.UFS1 ? options.ufs1() : options;
  }

  /** Whether any power cut must leave it safe to mount. */
  public boolean promisesSafeStates() {
    return metadata.equals(Optional.of(PowerCut.Metadata.ORDERED));
  }
}
