package dev.baddir.internal.model;

import java.util.Collections;
import java.util.EnumSet;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * What one step may answer, and what it then does. Where several errors apply, any may be given
 * (POSIX.1-2017, section 2.3).
 */
public final class Expectation {
  private final Set<ErrorCode> certain = EnumSet.noneOf(ErrorCode.class);
  private final Set<ErrorCode> possible = EnumSet.noneOf(ErrorCode.class);
  private boolean anyError;
  private String usual = "";
  private Optional<String> answer = Optional.empty();

  /** The file that the answer is about. */
  Optional<Inode> subject = Optional.empty();

  /**
   * A call that failed on a name which this one uses. If this one goes wrong, that is likely why.
   */
  Optional<String> suspect = Optional.empty();

  /** Takes the answer of a step that succeeded. */
  Function<String, Optional<Mismatch>> check = found -> Optional.empty();

  /** The most space that the step can take. */
  long takesBytes;

  int takesInodes;

  OptionalLong mostOffset = OptionalLong.empty();

  Consumer<String> onSuccess = found -> {};

  /** Takes the answer of a step that failed, although it need not have. It may have done a part. */
  Consumer<String> onFailure = found -> {};

  /** The step must fail if a condition holds, with one of these errors or another that applies. */
  void failsIf(boolean condition, ErrorCode... errors) {
    if (condition) {
      Collections.addAll(certain, errors);
    }
  }

  void mayFailIf(boolean condition, ErrorCode... errors) {
    if (condition) {
      Collections.addAll(possible, errors);
    }
  }

  void mayFailAnyhowIf(boolean condition) {
    anyError |= condition;
  }

  /** The one answer that is right, and how to describe any other. */
  void answers(Inode about, String text, Function<String, Mismatch> otherwise) {
    subject = Optional.of(about);
    answer = Optional.of(text);
    check = found -> found.equals(text) ? Optional.empty() : Optional.of(otherwise.apply(found));
  }

  /** The answer that the step is likeliest to give, where others are right too. */
  void usuallyAnswers(String text) {
    usual = text;
  }

  String usualAnswer() {
    return answer.orElse(usual);
  }

  public boolean mustFail() {
    return !certain.isEmpty();
  }

  /** Empty if any error is allowed. */
  public Optional<Set<ErrorCode>> allowedErrors() {
    Set<ErrorCode> all = EnumSet.copyOf(possible);
    all.addAll(certain);
    return anyError ? Optional.empty() : Optional.of(all);
  }

  /** Present if only one answer is right. */
  public Optional<String> answer() {
    return answer;
  }

  /** For a seek, the furthest offset that is right. */
  public OptionalLong mostOffset() {
    return mostOffset;
  }

  String inWords() {
    return mustFail()
        ? certain.stream().map(ErrorCode::name).collect(Collectors.joining(" or "))
        : "success";
  }
}
