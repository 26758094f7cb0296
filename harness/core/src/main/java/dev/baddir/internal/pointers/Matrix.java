package dev.baddir.internal.pointers;

import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.pointers.Cell;
import dev.baddir.pointers.Cell.Behaviour;
import dev.baddir.pointers.Cell.Reaction;
import dev.baddir.run.Run;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.csv.CSVFormat;

/** The cells of a pointer study, row by row. */
public record Matrix(List<Cell> cells) {
  private static final List<String> HEADINGS =
      List.of(
          "pointer",
          "recovers",
          "detects",
          "but corrupts",
          "undetected",
          "further harm",
          "replica lost",
          "unexercised");

  public static Matrix of(Run run) {
    Map<Long, Cell> cells = new TreeMap<>();
    run.forEachTrial(trial -> cells.put(trial.number(), Cell.of(trial)));
    return new Matrix(List.copyOf(cells.values()));
  }

  public List<String> pointers() {
    return cells.stream().map(Cell::pointer).distinct().toList();
  }

  public List<String> targets() {
    return cells.stream().map(Cell::target).distinct().toList();
  }

  /** How many cells show each behaviour, each effect and each reaction. */
  public Map<String, Map<String, Long>> totals() {
    return new TreeMap<>(
        Map.of(
            "behaviour",
            count(cells.stream().map(Cell::behaviour)),
            "effect",
            count(cells.stream().map(Cell::effect).filter(effect -> effect != Cell.Effect.NONE)),
            "check",
            count(cells.stream().map(Cell::check).filter(check -> check != Cell.Check.NONE)),
            "reactions",
            count(cells.stream().<Reaction>flatMap(cell -> cell.reactions().stream()))));
  }

  private static <E extends Enum<E>> Map<String, Long> count(Stream<E> values) {
    return values
        .sorted()
        .collect(Collectors.groupingBy(Words::of, LinkedHashMap::new, Collectors.counting()));
  }

  /** The paper's summary table: headings, a row for each pointer, and the total. */
  public List<List<String>> summary() {
    List<List<String>> rows = new ArrayList<>(List.of(HEADINGS));
    pointers()
        .forEach(
            pointer ->
                rows.add(
                    row(
                        pointer,
                        cells.stream().filter(cell -> cell.pointer().equals(pointer)).toList())));
    rows.add(row("total", cells));
    return rows;
  }

  private static List<String> row(String name, List<Cell> cells) {
    Function<Behaviour, Predicate<Cell>> is = behaviour -> cell -> cell.behaviour() == behaviour;
    Function<Reaction, Predicate<Cell>> has =
        reaction -> cell -> cell.reactions().contains(reaction);
    return Stream.concat(
            Stream.of(name),
            Stream.of(
                    is.apply(Behaviour.RECOVERS),
                    is.apply(Behaviour.DETECTS),
                    is.apply(Behaviour.DETECTS_BUT_CORRUPTS),
                    is.apply(Behaviour.UNDETECTED),
                    has.apply(Reaction.FURTHER_CORRUPTION),
                    has.apply(Reaction.REPLICA_DESTROYED),
                    is.apply(Behaviour.NOT_EXERCISED))
                .map(test -> String.valueOf(cells.stream().filter(test).count())))
        .toList();
  }

  /**
   * One row a cell. No field starts with a character that a spreadsheet would take for a formula.
   */
  public String csv() {
    Stream<String> headings =
        Stream.of(
                Stream.of("pointer", "target", "behaviour", "effect", "check"),
                Arrays.stream(Reaction.values()).map(Words::of),
                Stream.of("evidence"))
            .flatMap(Function.identity());
    return Stream.concat(
            Stream.of(headings),
            cells.stream()
                .map(
                    cell ->
                        Stream.of(
                                Stream.of(
                                    cell.pointer(),
                                    cell.target(),
                                    Words.of(cell.behaviour()),
                                    Words.of(cell.effect()),
                                    Words.of(cell.check())),
                                Arrays.stream(Reaction.values())
                                    .map(
                                        reaction ->
                                            String.valueOf(cell.reactions().contains(reaction))),
                                Stream.of(String.join(" / ", cell.evidence())))
                            .flatMap(Function.identity())))
        .map(row -> CSVFormat.RFC4180.format(row.map(Matrix::inert).toArray()) + "\r\n")
        .collect(Collectors.joining());
  }

  /** Some spreadsheets also take a semicolon for the end of a field that is not quoted. */
  private static String inert(String text) {
    return Text.printable(text).replaceAll("(^|;)(?=\\s*[=+@-])", "$1'");
  }
}
