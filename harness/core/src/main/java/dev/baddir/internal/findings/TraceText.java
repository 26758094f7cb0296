package dev.baddir.internal.findings;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.Io;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.run.Case;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import java.util.List;
import java.util.Optional;

/** Says what each step of a replay answered, and what the disk was last asked. */
final class TraceText {
  static final String NONE = "No replay of this case has been recorded.\n";

  private static final int LAST_REQUESTS = 16;
  private static final int MAX_OUTPUT_CHARS = 100;

  private TraceText() {}

  static String of(Case input, Outcome outcome) {
    StringBuilder text =
        new StringBuilder(
            "The steps that reported, each with its status. A kernel that fails may take the last reports with it.\n");
    for (StepResult result : outcome.steps()) {
      String thread = result.thread() == 0 ? "" : "thread " + result.thread() + ": ";
      String output = result.output().strip().lines().findFirst().orElse("");
      String line =
          thread
              + result.step()
              + " -> "
              + result.status()
              + " "
              + output.substring(0, Math.min(output.length(), MAX_OUTPUT_CHARS));
      text.append("  ").append(Text.printable(line.strip())).append('\n');
    }
    // Of several rounds, it is not known which one's disk this was.
    Optional<Ufs> before =
        input.rounds().size() == 1 ? MaybeUfs.on(input.first().image()) : Optional.empty();
    List<Io> all = outcome.io();
    text.append(
        "\nThe last requests to the disk, each with what lay at its start before the workload.\n");
    all.stream()
        .skip(Math.max(0, all.size() - LAST_REQUESTS))
        .forEach(io -> text.append("  ").append(Text.printable(inWords(io, before))).append('\n'));
    return text.toString();
  }

  private static String inWords(Io io, Optional<Ufs> before) {
    if (io.operation() == Io.Operation.FLUSH) {
      return "flush";
    }
    return "%s of %d bytes at %d%s%s"
        .formatted(
            Words.of(io.operation()),
            io.length(),
            io.offset(),
            before.flatMap(ufs -> nameOf(ufs, io.offset())).map(name -> ": " + name).orElse(""),
            io.faults().isEmpty() ? "" : " (" + String.join("; ", io.faults()) + ")");
  }

  private static Optional<String> nameOf(Ufs ufs, long offset) {
    try {
      return Optional.of(ufs.explain(offset).toString());
    } catch (ImageException | IllegalArgumentException e) {
      return Optional.empty(); // Damage may hide it, or send the kernel past the end of the disk.
    }
  }
}
