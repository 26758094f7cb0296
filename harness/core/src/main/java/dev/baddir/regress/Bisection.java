package dev.baddir.regress;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Text;
import dev.baddir.internal.verdict.Attempts;
import dev.baddir.internal.verdict.Replay;
import dev.baddir.internal.verdict.Verdict;
import dev.baddir.internal.verdict.VmPool;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.VmOptions;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Finds where in an ordered list of kernels a finding appears or goes. */
record Bisection(List<VmOptions> kernels, SavedFinding saved) {

  private record Test(int index, Kernel kernel, Verdict verdict) {
    /** A refusal or another panic may come before the code that failed. */
    boolean decides() {
      return verdict.shows()
          || (verdict.answer() == Verdict.Answer.GONE && verdict.moved().isEmpty());
    }
  }

  Optional<Regression.Turn> run() {
    Test low = test(0, Optional.empty());
    Test high = test(kernels.size() - 1, low.verdict.shows() ? Optional.of(0) : Optional.empty());
    Optional<Integer> control =
        Stream.of(low, high).filter(end -> end.verdict.shows()).map(Test::index).findFirst();
    low = low.decides() || control.isEmpty() ? low : test(0, control);
    for (Test end : List.of(low, high)) {
      if (!end.decides()) {
        String reason =
            end.verdict
                .moved()
                .flatMap(Attempts.Attempt::seen)
                .map(other -> "it gives " + other.title())
                .orElse(end.verdict.reason());
        throw new HarnessException(
            Text.printable(
                "cannot bisect '%s', as kernel %d of the list cannot tell: %s"
                    .formatted(saved, end.index + 1, reason)));
      }
    }
    if (low.verdict.shows() == high.verdict.shows()) {
      return Optional.empty();
    }
    List<Integer> untold = new ArrayList<>();
    while (true) {
      List<Integer> between = IntStream.range(low.index + 1, high.index).boxed().toList();
      List<Integer> untried = between.stream().filter(index -> !untold.contains(index)).toList();
      if (untried.isEmpty()) {
        return Optional.of(
            new Regression.Turn(high.index, high.kernel, high.verdict.shows(), between));
      }
      Test middle = test(untried.get(untried.size() / 2), control);
      if (!middle.decides()) {
        untold.add(middle.index);
      } else if (middle.verdict.shows() == low.verdict.shows()) {
        low = middle;
      } else {
        high = middle;
      }
    }
  }

  /**
   * @param control a kernel that shows the finding
   */
  private Test test(int index, Optional<Integer> control) {
    try (VmPool subject = poolOf(index);
        VmPool other = poolOf(control.orElse(index))) {
      Verdict verdict =
          Verdict.of(
              saved,
              () -> new Replay(subject, saved, saved.load()),
              () -> control.map(any -> new Replay(other, saved, saved.load())));
      return new Test(index, subject.kernel(), verdict);
    }
  }

  private VmPool poolOf(int index) {
    return new VmPool(kernels.get(index), new RunOptions.Control(), () -> 0);
  }
}
