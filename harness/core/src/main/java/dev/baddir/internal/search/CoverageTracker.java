package dev.baddir.internal.search;

import dev.baddir.fs.FileSystemType;
import dev.baddir.internal.store.CoverageFiles;
import dev.baddir.vm.Coverage;
import dev.baddir.vm.Probe;
import dev.baddir.vm.Vm;
import java.nio.file.Path;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** The code that a hunt's trials have run, on all its guests. */
public final class CoverageTracker {
  private static final long SAVE_NANOS = TimeUnit.SECONDS.toNanos(60);

  private final Set<FileSystemType> types;
  private final boolean enabled;
  private final boolean checkerToo;
  private final Map<Vm, Optional<Probe>> probes = Collections.synchronizedMap(new WeakHashMap<>());
  private final Set<Long> blocks = new HashSet<>();
  private @Nullable Probe describer;
  private Optional<Coverage> described = Optional.empty();
  private volatile FocusTracker focus = FocusTracker.NONE;
  private long saved = System.nanoTime();

  public CoverageTracker(Set<FileSystemType> types, boolean enabled, boolean checkerToo) {
    this.checkerToo = checkerToo;
    this.types = types;
    this.enabled = enabled;
  }

  public Optional<Probe> probeOf(Vm vm) {
    Optional<Probe> probe =
        probes.computeIfAbsent(vm, any -> enabled ? vm.probe(types, checkerToo) : Optional.empty());
    synchronized (this) {
      describer = probe.orElse(describer);
    }
    return probe;
  }

  public FocusTracker focus() {
    return focus;
  }

  public void focusOn(FocusTracker lines) {
    focus = lines;
  }

  /**
   * Forgets what has run since the last trial. Ask the result for its blocks when the next one is
   * over.
   */
  Supplier<Optional<long[]>> watch(Vm vm) {
    Optional<Probe> probe = probeOf(vm);
    probe.ifPresent(Probe::take);
    return () -> probe.map(Probe::take);
  }

  /**
   * Adds a trial's blocks, and saves all now and then, so that a hunt that is killed still has a
   * report.
   *
   * @return what to keep with the trial: how many blocks there are now if any is new, and how close
   *     it came to the focus
   */
  synchronized Map<String, String> note(Optional<long[]> ran, Path run) {
    Map<String, String> facts = new HashMap<>(ran.map(focus::factsOf).orElse(Map.of()));
    add(ran.orElse(new long[0])).ifPresent(count -> facts.put("blocks", String.valueOf(count)));
    if (System.nanoTime() - saved > SAVE_NANOS) {
      save(run);
    }
    return facts;
  }

  /** Returns how many blocks there are now, if any of these is new. */
  public synchronized OptionalInt add(long[] more) {
    int before = blocks.size();
    LongStream.of(more).filter(block -> block >= 0).forEach(blocks::add);
    described = described.filter(any -> blocks.size() == before);
    return blocks.size() == before ? OptionalInt.empty() : OptionalInt.of(blocks.size());
  }

  public synchronized Optional<Coverage> coverage() {
    if (described.isEmpty() && describer != null) {
      described = Optional.of(describer.describe(all()));
    }
    // A module whose functions are not told apart guides the hunt, but would read as 100%.
    return described.filter(coverage -> coverage.functionsTotal() > 1);
  }

  private long[] all() {
    return blocks.stream().mapToLong(Long::longValue).toArray();
  }

  synchronized void save(Path run) {
    saved = System.nanoTime();
    coverage().ifPresent(coverage -> CoverageFiles.KERNEL.add(run, coverage));
    Optional.ofNullable(describer)
        .flatMap(probe -> probe.describeChecker(all()))
        .ifPresent(coverage -> CoverageFiles.CHECKER.add(run, coverage));
  }
}
