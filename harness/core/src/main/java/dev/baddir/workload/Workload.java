package dev.baddir.workload;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.internal.support.TextFiles;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;

/**
 * A disk, and the steps for a guest to take with it.
 *
 * @param throughMd whether to work on a vnode-backed memory disk that holds the image, as Holm did
 * @param fileSystem what to mount the disk as; if empty, its magic number decides
 */
public record Workload(
    VirtualDisk disk, List<Step> steps, boolean throughMd, Optional<FileSystemType> fileSystem) {
  /** The most steps that a workload may have. */
  public static final int MAX_STEPS = 5000;

  /** Room for the mounts, checks and unmounts that baddir adds. */
  private static final int OWN_STEPS = 16;

  private static final int MAX_HEADER_VERSION = 1;

  public Workload {
    steps = List.copyOf(steps);
    if (steps.size() > MAX_STEPS + OWN_STEPS) {
      throw new IllegalArgumentException("a workload may have at most " + MAX_STEPS + " steps");
    }
    boolean amongThreads = false;
    for (Step step : steps) {
      amongThreads = follow(amongThreads, step);
    }
  }

  /** Steps on a disk that may hold any file system. */
  public Workload(VirtualDisk disk, List<Step> steps) {
    this(disk, steps, false, Optional.empty());
  }

  /**
   * Whether there are threads after a step. The host hears of a thread's steps late, so those that
   * it has to act on at once cannot be among them.
   */
  private static boolean follow(boolean amongThreads, Step step) {
    Operation operation = step.operation();
    if (amongThreads && (operation == Operation.FAULT || operation == Operation.MARK)) {
      throw new IllegalArgumentException(
          Words.of(operation)
              + " cannot be a thread's step: put it before the first `thread`, or after `join`");
    }
    return operation == Operation.THREAD || (amongThreads && operation != Operation.JOIN);
  }

  /** Steps written as in a workload file, one to a line. */
  public static Workload of(VirtualDisk disk, String... lines) {
    return new Workload(disk, parse(String.join("\n", lines), "the workload"));
  }

  /** The steps of one of {@link #presets}, or else of the workload file at that path. */
  public static List<Step> named(String nameOrPath) {
    boolean isPreset = presets().contains(nameOrPath.toLowerCase(Locale.ROOT));
    return isPreset || !Files.exists(Path.of(nameOrPath))
        ? Presets.named(nameOrPath)
        : read(Path.of(nameOrPath));
  }

  /** The steps in a workload file. */
  public static List<Step> read(Path file) {
    List<Step> steps = parse(TextFiles.readUnicode(file), file.toString());
    if (steps.isEmpty() || steps.size() > MAX_STEPS) {
      throw new ImageException(
          file + (steps.isEmpty() ? " has no steps" : " has more than " + MAX_STEPS + " steps"));
    }
    return steps;
  }

  static List<Step> parse(String text, String source) {
    List<Step> steps = new ArrayList<>();
    AtomicBoolean amongThreads = new AtomicBoolean();
    TextFiles.parse(
        text,
        source,
        "baddir-workload",
        MAX_HEADER_VERSION,
        line -> {
          int before = steps.size();
          add(steps, line);
          steps
              .subList(before, steps.size())
              .forEach(step -> amongThreads.set(follow(amongThreads.get(), step)));
        });
    return steps;
  }

  /**
   * {@code repeat COUNT STEP} stands for that many steps, with each one's number in place of {@code
   * {}}.
   */
  private static void add(List<Step> steps, String line) {
    String[] words = line.strip().split("\\s+", 3);
    if (!words[0].equalsIgnoreCase("repeat")) {
      steps.add(Step.parse(line));
      return;
    }
    if (words.length < 3 || !words[1].matches("\\d{1,9}")) {
      throw new IllegalArgumentException("repeat takes COUNT STEP");
    }
    int count = Integer.parseInt(words[1]);
    if (steps.size() + count > MAX_STEPS) {
      throw new IllegalArgumentException("a workload may have at most " + MAX_STEPS + " steps");
    }
    for (int i = 1; i <= count; i++) {
      steps.add(Step.parse(words[2].replace("{}", String.valueOf(i))));
    }
  }

  /** Fills an empty file system with a small tree that has one of every structure. */
  public static Workload populate(VirtualDisk disk) {
    return new Workload(disk, Presets.populate());
  }

  /** Mounts read-only and reads everything. */
  public static Workload readEverything(VirtualDisk disk) {
    return preset("read-only", disk);
  }

  /** Mounts read-write, and reads, looks up, creates, appends, renames and removes everything. */
  public static Workload exercise(VirtualDisk disk) {
    return preset("read-write", disk);
  }

  /** One of {@link #presets}. */
  public static Workload preset(String name, VirtualDisk disk) {
    return new Workload(disk, Presets.named(name));
  }

  /** The names of the workloads that a hunt chooses from. Each suits any tree. */
  public static List<String> presets() {
    return Presets.names();
  }

  /** The same steps on another disk. */
  public Workload on(VirtualDisk other) {
    return new Workload(other, steps, throughMd, fileSystem);
  }

  public Workload withSteps(List<Step> others) {
    return new Workload(disk, others, throughMd, fileSystem);
  }

  public Workload throughMd(boolean value) {
    return new Workload(disk, steps, value, fileSystem);
  }

  @Override
  public String toString() {
    return steps.stream().map(Step::toString).collect(Collectors.joining("; "));
  }
}
