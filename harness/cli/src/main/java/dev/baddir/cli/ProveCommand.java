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
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description =
        "Say whether a patched kernel or fsck ends some findings: fixed, moved, still there or inconclusive. Exits 0 only if each shows without the patch and is fixed with it, and sound images still work.",
    footer = {
      "  baddir prove run/findings/ffs_valloc-dup-alloc-3c1f2a --kernel patched/kernel",
      "  baddir prove run/findings --baseline-kernel old/kernel --kernel patched/kernel",
      "  baddir prove run/findings --fsck patched/fsck_ffs --for 1m"
    })
final class ProveCommand extends Subcommand {
  @Mixin final GuestOptions guest = new GuestOptions();

  @Parameters(
      paramLabel = "FINDINGS",
      arity = "1..*",
      description = "Findings, folders of them, or runs.")
  List<Path> folders = new ArrayList<>();

  @Option(
      names = "--for",
      order = 1,
      paramLabel = "TIME",
      description = "How long to hunt among each finding's neighbours (default 30s).")
  @Nullable Duration duration;

  @Option(
      names = "--corpus",
      order = 2,
      paramLabel = "DIR",
      description =
          "A guided hunt whose inputs are tried too, as well as those of the findings' own hunt.")
  List<Path> corpora = new ArrayList<>();

  @Option(
      names = "--seed",
      order = 3,
      paramLabel = "N",
      description = "Chooses the neighbours (default 1).")
  long seed = 1;

  @Option(
      names = "--out",
      order = 4,
      paramLabel = "DIR",
      description = "Where to write. By default a new folder in baddir-out.")
  @Nullable Path folder;

  @Option(
      names = "--baseline-kernel",
      order = 5,
      paramLabel = "K",
      description =
          "The unpatched kernel, of the same configuration. 'own' is the guest's own. By default the one that showed the finding if it is still here, else the guest's own.")
  @Nullable String baselineKernel;

  @Option(
      names = "--baseline-fsck",
      order = 6,
      paramLabel = "PROGRAM",
      description = "The unpatched fsck, if that is not the guest's own.")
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
            object(
                "kernel",
                proof.kernel(),
                "holds",
                proof.holds(),
                "findings",
                proof.findings(),
                "broken",
                proof.broken(),
                "excused",
                proof.excused(),
                "leftOut",
                proof.leftOut(),
                "out",
                output.toString()));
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
