package dev.baddir.cli;

import dev.baddir.disk.internal.Text;
import dev.baddir.internal.support.Omissions;
import dev.baddir.regress.Proof;
import dev.baddir.regress.Prover;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.VmOptions;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

final class ProveCommand extends Subcommand {
  @Mixin final GuestOptions guest = new GuestOptions();

  @Parameters(paramLabel = "FINDINGS", arity = "1..*")
  List<Path> folders = new ArrayList<>();

  @Option(names = "--for", order = 1, paramLabel = "TIME")
  @Nullable Duration duration;

  @Option(names = "--corpus", order = 2, paramLabel = "DIR")
  List<Path> corpora = new ArrayList<>();

  @Option(names = "--seed", order = 3, paramLabel = "N")
  long seed = 1;

  @Option(names = "--out", order = 4, paramLabel = "DIR")
  @Nullable Path folder;

  @Option(names = "--baseline-kernel", order = 5, paramLabel = "K")
  @Nullable String baselineKernel;

  @Option(names = "--baseline-fsck", order = 6, paramLabel = "PROGRAM")
  @Nullable Path baselineFsck;

  @Override
  int run() {
    Path output = folder == null ? CampaignCommand.newFolder("prove") : folder;
    Proof proof;
    try (Terminal terminal = new Terminal(err)) {
      for (Path given : folders) {
        Omissions unread = new Omissions();
        List<SavedFinding> found = SavedFinding.in(given, unread);
        if (!found.isEmpty()) {
          guest.preferThatOf(found.get(0), terminal);
        } else if (unread.list().isEmpty()) {
          throw new IllegalArgumentException("there is no finding at " + given);
        }
      }
      RunOptions options = RunOptions.of(guest.vm(terminal), output).seed(seed);
      Prover prover =
          Prover.of(duration == null ? options : options.duration(duration)).corpus(corpora);
      folders.forEach(prover::findings);
      if (baselineKernel != null || baselineFsck != null) {
        VmOptions unpatched =
            options
                .vm()
                .otherKernel(
                    baselineKernel == null
                        ? options.vm().guest().kernel()
                        : GuestOptions.ownOr(baselineKernel));
        prover.baseline(baselineFsck == null ? unpatched : unpatched.fsck(baselineFsck));
      }
      terminal.watch(options.control());
      proof = prover.run();
    }
    proof.leftOut().forEach(leftOut);
    for (Proof.Entry entry : proof.findings()) {
      say(entry + (entry.now().isEmpty() ? "" : "\n  " + Text.printable(entry.path())));
    }
    proof.broken().forEach(fault -> say("broken: " + Text.printable(fault)));
    proof.excused().forEach(fault -> say("not blamed on the patch: " + Text.printable(fault)));
    say(
        (proof.broken().isEmpty() && proof.excused().isEmpty() ? "Sound images still work. " : "")
            + conclusion(proof));
    document(
        () ->
            keysOf(proof)
                .put("holds", proof.holds())
                .put("out", output.toString())
                .without("format"));
    return found(!proof.holds());
  }

  private static String conclusion(Proof proof) {
    if (proof.holds()) {
      return "The patch holds.";
    }
    boolean refuted =
        !proof.broken().isEmpty()
            || proof.findings().stream()
                .anyMatch(
                    entry ->
                        entry.answer() == Proof.Answer.STILL_THERE
                            || entry.answer() == Proof.Answer.MOVED);
    return refuted ? "The patch does not hold." : "The patch is not proved.";
  }
}
