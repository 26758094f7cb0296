package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.baddir.internal.report.ComparisonReport;
import dev.baddir.internal.report.Focus;
import dev.baddir.junit.QemuTest;
import dev.baddir.regress.Comparison;
import dev.baddir.regress.Regression;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestReporter;

/** {@code make nightly}: last night's findings and a hunt, on the newest kernel. */
@Tag("nightly")
@QemuTest
class NightlyIT {
  @Test
  void theNewestKernelHasNoNewFinding(RunOptions options, TestReporter reporter)
      throws IOException {
    Path kept = Files.createDirectories(Path.of(System.getProperty("baddir.nightly.folder")));
    Path tonight = kept.resolve(Instant.now().toString().replace(':', '-'));
    Regression regression =
        Regression.of(
            options
                .out(tonight)
                .jobs(Runtime.getRuntime().availableProcessors())
                .duration(Duration.ofMinutes(Long.getLong("baddir.nightly.minutes"))));
    regression.prove(Duration.ofSeconds(Long.getLong("baddir.nightly.prove", 30)));
    Optional.ofNullable(System.getProperty("baddir.focus"))
        .map(Path::of)
        .ifPresent(regression::focus);
    Optional<String> baseline = Optional.ofNullable(System.getProperty("baddir.baselineKernel"));
    baseline
        .map(kernel -> options.vm().otherKernel(kernel.equals("own") ? "" : kernel))
        .ifPresent(regression::baseline);
    Optional<Path> lastNight;
    try (Stream<Path> nights = Files.list(kept)) {
      lastNight =
          nights.filter(night -> Comparison.in(night).isPresent()).max(Comparator.naturalOrder());
    }
    lastNight.ifPresent(regression::replay);
    Comparison comparison = regression.run();
    ComparisonReport.write(comparison, tonight);
    Optional.of(tonight.resolve("hunt"))
        .filter(Run::isRun)
        .map(Run::open)
        .flatMap(Focus::of)
        .ifPresent(focus -> reporter.publishEntry("focus", focus.toString()));

    assumeTrue(
        lastNight.isPresent() || baseline.isPresent(),
        "the first night only sets the baseline, in " + tonight);
    assertThat(comparison.with(Comparison.Status.NEW))
        .map(Comparison.Entry::title)
        .as("see %s", tonight.resolve("regress.html"))
        .isEmpty();
    assertThat(comparison.leftOut()).isEmpty();
  }
}
