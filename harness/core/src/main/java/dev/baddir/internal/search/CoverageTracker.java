package dev.baddir.internal.search;

import static java.util.stream.Collectors.toSet;

import dev.baddir.run.Campaign;
import dev.baddir.vm.Coverage;
import dev.baddir.vm.Probe;
import dev.baddir.vm.Vm;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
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

  private final List<Base> bases;
  private final boolean enabled;
  private final boolean checkerToo;
  private final Map<Vm, Optional<Probe>> probes = Collections.synchronizedMap(new WeakHashMap<>());
  private final Set<Long> blocks = new HashSet<>();
  private @Nullable Probe describer;
  private Optional<Coverage> described = Optional.empty();
  private volatile FocusTracker focus = FocusTracker.NONE;
  private long saved = System.nanoTime();

  /**
   * The code that one trial ran, where that can be seen.
   *
   * @param facts what to keep with the trial: how many blocks the hunt has now, if any is new, and
   *     how close it came to the focus
   */
  public record Visit(Optional<long[]> blocks, Map<String, String> facts) {}

  public CoverageTracker(List<Base> bases, boolean enabled, boolean checkerToo) {
    this.checkerToo = checkerToo;
    this.bases = bases;
    this.enabled = enabled;
  }

  public Optional<Probe> probeOf(Vm vm) {
    Optional<Probe> probe =
        probes.computeIfAbsent(
            vm,
            any ->
                enabled
                    ? vm.probe(bases.stream().map(base -> base.type).collect(toSet()), checkerToo)
                    : Optional.empty());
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

  /** Forgets what has run since the last trial. Ask the result when the next one is over. */
  public Supplier<Visit> watch(Vm vm) {
    Optional<Probe> probe = probeOf(vm);
    probe.ifPresent(Probe::take);
    return () -> {
      Optional<long[]> ran = probe.map(Probe::take);
      OptionalInt total = add(ran.orElse(new long[0]));
      Map<String, String> facts = new HashMap<>(ran.map(focus::factsOf).orElse(Map.of()));
      total.ifPresent(count -> facts.put("blocks", String.valueOf(count)));
      return new Visit(ran, facts);
    };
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

  public synchronized void save(Campaign campaign) {
    coverage().ifPresent(campaign::record);
    Optional.ofNullable(describer)
        .flatMap(probe -> probe.describeChecker(all()))
        .ifPresent(campaign::recordForChecker);
  }

  /** Now and then, so that a hunt that is killed still has a report. */
  public synchronized void saveIfDue(Campaign campaign) {
    if (System.nanoTime() - saved > SAVE_NANOS) {
      save(campaign);
      saved = System.nanoTime();
    }
  }
}
