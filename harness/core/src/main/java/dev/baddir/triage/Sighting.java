package dev.baddir.triage;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** One place at which a pasted log tells of a fault. {@link Repeats} compares them. */
final class Sighting {
  private static final Pattern WORD = Pattern.compile("\\w+");
  private static final Pattern CUT = Pattern.compile("\\s*(?:\\.{3}|…|\\x85)$");
  private static final Pattern NAMES_A_FUNCTION = Pattern.compile("[a-z_]\\w*: ");

  /** Two messages that agree in this many words from their start are taken for one. */
  private static final int ENOUGH_WORDS = 4;

  private static final int ENOUGH_WORDS_IN_SENTENCES = 3;
  private static final int INNER_FRAMES = 4;

  final Finding finding;
  final Report.Source source;
  final String time;
  final boolean inCrashSummary;

  /** The message without the dots that say that it was cut short. */
  private final String stem;

  private final String general;
  private final List<String> words;
  private final List<String> functions;

  Sighting(Finding finding, Report report) {
    this.finding = finding;
    source = report.source;
    time = report.time;
    inCrashSummary = report.inCrashSummary;
    stem = CUT.matcher(finding.message()).replaceFirst("");
    general = Titles.generalise(stem);
    words = wordsOf(Titles.words(stem));
    functions = new ArrayList<>(wordsOf(stem));
    functions.addAll(finding.frames().subList(0, Math.min(INNER_FRAMES, finding.frames().size())));
    functions.removeIf(word -> !word.contains("_"));
  }

  private static List<String> wordsOf(String text) {
    return WORD.matcher(text.toLowerCase(Locale.ROOT)).results().map(MatchResult::group).toList();
  }

  boolean hasFrames() {
    return !finding.frames().isEmpty();
  }

  boolean hasMessageOf(Sighting other) {
    return finding.message().equals(other.finding.message())
        && LockOrder.locksIn(finding.title()).equals(LockOrder.locksIn(other.finding.title()));
  }

  boolean isAtAnotherTimeThan(Sighting other) {
    return !time.isEmpty() && !other.time.isEmpty() && !time.equals(other.time);
  }

  /** Whether this could be a person's account of the other's message. */
  boolean retells(Sighting other) {
    if (other.stem.startsWith(stem) || stem.startsWith(other.stem)) {
      return !stem.isEmpty() && !other.stem.isEmpty();
    }
    if (general.equals(other.general) && stem.chars().anyMatch(Character::isDigit)) {
      return false; // The same check failed with other numbers.
    }
    int common = commonWords(other);
    int size = other.words.size();
    if (common >= ENOUGH_WORDS || (common > 0 && common == size)) {
      return true;
    }
    if (stem.contains("Fatal exception")) {
      return other.finding.kind() == Finding.Kind.PANIC;
    }
    return !NAMES_A_FUNCTION.matcher(stem).lookingAt()
        && (!Collections.disjoint(functions, other.functions)
            || (words.size() > 1 && Collections.indexOfSubList(other.words, words) >= 0)
            || (size > 1
                && Collections.indexOfSubList(words, other.words.subList(size - 2, size)) >= 0));
  }

  /** Whether this message is the other's, cut short or with someone's words added. */
  boolean isWorseCopyOf(Sighting other) {
    if (stem.length() < other.stem.length()) {
      return isCut() && other.stem.startsWith(stem);
    }
    return !other.isCut()
        && stem.length() > other.stem.length()
        && stem.startsWith(other.stem)
        && " ,.".indexOf(stem.charAt(other.stem.length())) >= 0;
  }

  boolean beginsLike(Sighting other) {
    return commonWords(other) >= ENOUGH_WORDS_IN_SENTENCES;
  }

  private boolean isCut() {
    return stem.length() < finding.message().length();
  }

  private int commonWords(Sighting other) {
    int count = 0;
    while (count < Math.min(words.size(), other.words.size())
        && words.get(count).equals(other.words.get(count))) {
      count++;
    }
    return count;
  }
}
