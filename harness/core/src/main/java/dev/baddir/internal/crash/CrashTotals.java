package dev.baddir.internal.crash;

import dev.baddir.internal.search.Search;
import dev.baddir.run.Run;
import dev.baddir.vm.Outcome;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * A crash study, summed up.
 *
 * @param states by the checker's verdict
 * @param recoveries by kind of recovery, and then by how each ended
 * @param preening by verdict, and then by what {@code fsck -p} made of the state
 */
public record CrashTotals(
    Map<String, Long> states,
    Map<String, Map<String, Long>> recoveries,
    Map<String, Map<String, Long>> preening) {
  /** The fact in which a trial of a search counts its states, such as {@code 2 clean, 40 leaks}. */
  static final String CUTS = "cuts";

  private static final Pattern COUNT = Pattern.compile("([1-9]\\d{0,8}) (\\w+)");

  public static CrashTotals of(Run run) {
    CrashTotals totals = new CrashTotals(new TreeMap<>(), new TreeMap<>(), new TreeMap<>());
    run.forEachTrial(
        trial -> {
          COUNT
              .matcher(trial.fact(CUTS))
              .results()
              .forEach(
                  count ->
                      totals.states.merge(count.group(2), Long.valueOf(count.group(1)), Long::sum));
          if (trial.fact("recovery").isEmpty()) {
            // A trial of a study is one state.
            if (trial.fact(CUTS).isEmpty() && trial.fact(Search.SOURCE).isEmpty()) {
              totals.states.merge(trial.status(), 1L, Long::sum);
            }
            return;
          }
          String ending =
              trial.titles().isEmpty() || !trial.endedIn(Outcome.Status.SURVIVED)
                  ? trial.status()
                  : "faulty";
          totals
              .recoveries
              .computeIfAbsent(trial.fact("recovery"), any -> new TreeMap<>())
              .merge(ending, 1L, Long::sum);
          if (!trial.fact("preen").isEmpty()) {
            totals
                .preening
                .computeIfAbsent(trial.fact("verdict"), any -> new TreeMap<>())
                .merge(trial.fact("preen"), 1L, Long::sum);
          }
        });
    return totals;
  }

  /** How many states were judged. */
  public long cuts() {
    return states.values().stream().mapToLong(Long::longValue).sum();
  }

  /** The same, as lines of text. */
  public List<String> lines() {
    List<String> lines = new ArrayList<>(List.of("crash states: " + words(states)));
    recoveries.forEach((kind, endings) -> lines.add(kind + " recovery: " + words(endings)));
    preening.forEach(
        (verdict, endings) ->
            lines.add("fsck -p on states judged " + verdict + ": " + words(endings)));
    return lines;
  }

  static String words(Map<String, Long> counts) {
    return counts.entrySet().stream()
        .map(count -> count.getValue() + " " + count.getKey())
        .collect(Collectors.joining(", "));
  }
}
