package dev.baddir.junit;

import dev.baddir.disk.internal.Text;
import dev.baddir.regress.Proof;
import dev.baddir.regress.Prover;
import dev.baddir.run.RunOptions;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.DynamicTest;

/**
 * A patch's proof as dynamic tests: one for sound images, and one for each finding.
 *
 * <pre>{@code
 * @TestFactory
 * Stream<DynamicTest> thePatchHolds(RunOptions options) {
 *   return ProofTests.of(options, Path.of("src/test/resources/findings"));
 * }
 * }</pre>
 */
public final class ProofTests {
  private ProofTests() {}

  /**
   * Proves a finding, or a folder of them, as {@link Prover} does. A test passes only for "fixed".
   */
  public static Stream<DynamicTest> of(RunOptions options, Path findings) {
    return of(Prover.of(options).findings(findings));
  }

  /** The same, for a proof that names its unpatched kernel or has other options. */
  public static Stream<DynamicTest> of(Prover prover) {
    Proof proof = prover.run();
    return Stream.concat(
        Stream.concat(
            Stream.of(
                DynamicTest.dynamicTest(
                    "sound images still work",
                    () -> Assertions.assertEquals(List.of(), proof.broken()))),
            proof.leftOut().stream()
                .map(
                    part ->
                        DynamicTest.dynamicTest(
                            Text.printable(part.path()),
                            () -> Assertions.fail("left out: " + Text.printable(part.reason()))))),
        proof.findings().stream()
            .map(
                entry ->
                    DynamicTest.dynamicTest(
                        Text.printable(entry.title()),
                        () ->
                            Assertions.assertEquals(
                                Proof.Answer.FIXED,
                                entry.answer(),
                                () -> entry + "\nSee " + Text.printable(entry.path())))));
  }
}
