package dev.baddir.regress;

import dev.baddir.HarnessException;
import dev.baddir.internal.search.Corpus;
import dev.baddir.internal.support.Json;
import dev.baddir.internal.support.Omissions;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.VmOptions;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Asks whether a patched kernel, or a patched fsck, ends some findings. It sees each show without
 * the patch, replays it with the patch, hunts among its neighbours, and checks that sound images
 * still work.
 *
 * <pre>{@code
 * Proof proof = Prover.of(RunOptions.of(VmOptions.of(guest.kernel(patched)), out)).findings(folder).run();
 * }</pre>
 */
public final class Prover {
  private static final Duration USUAL_DURATION = Duration.ofSeconds(30);

  private final RunOptions options;
  private final Map<Path, SavedFinding> findings = new LinkedHashMap<>();
  private final Set<Path> corpora = new LinkedHashSet<>();
  private final Omissions leftOut = new Omissions();
  private Optional<VmOptions> baseline = Optional.empty();

  private Prover(RunOptions options) {
    this.options = options;
  }

  /** The options name the patched system. Their duration, by default 30 s, is for each finding. */
  public static Prover of(RunOptions options) {
    return new Prover(options);
  }

  /** Adds a finding, a folder of them or a run, and the corpus of the hunt that they are in. */
  public Prover findings(Path folder) {
    Omissions unread = new Omissions();
    List<SavedFinding> found = Files.exists(folder) ? SavedFinding.in(folder, unread) : List.of();
    if (found.isEmpty() && unread.list().isEmpty()) {
      throw new HarnessException("there is no finding at " + folder);
    }
    unread.list().forEach(leftOut);
    found.stream()
        .filter(finding -> finding.isWhole(leftOut))
        .forEach(
            finding ->
                findings.putIfAbsent(finding.folder().toAbsolutePath().normalize(), finding));
    corpora.addAll(Corpus.near(folder));
    return this;
  }

  /** Further guided hunts, whose corpora are searched for inputs that reach the same function. */
  public Prover corpus(List<Path> runs) {
    corpora.addAll(Corpus.find(runs));
    return this;
  }

  /**
   * The same system without the patch, on which each finding must show. By default it is the system
   * that showed the finding if its files are still here, and else the guest as it is.
   */
  public Prover baseline(VmOptions unpatched) {
    baseline = Optional.of(unpatched);
    return this;
  }

  /** Writes {@code proof.json}, and what the patched system shows, into the options' folder. */
  public Proof run() {
    if (findings.isEmpty() && !leftOut.list().isEmpty()) {
      throw new HarnessException(leftOut.list().get(0).reason());
    }
    if (findings.isEmpty()) {
      throw new IllegalArgumentException("there is no finding to prove");
    }
    if (Run.isRun(options.out())) {
      throw new HarnessException(options.out() + " holds a run already: choose a new --out");
    }
    corpora.forEach(corpus -> Corpus.check(corpus, leftOut));
    VmOptions system = options.vm().pinned();

    RunOptions plain =
        RunOptions.of(system.coverage(!corpora.isEmpty()), options.out())
            .seed(options.seed().orElse(1))
            .control(options.control());
    try (TestedSystem patched = new TestedSystem(plain, "prove");
        Baselines baselines = new Baselines(patched, plain, baseline)) {
      findings.values().forEach(patched::checkSystemOf);
      SoundImageCheck sound = new SoundImageCheck(patched, findings.values());
      List<String> broken =
          sound.faults().isEmpty() ? List.of() : brokenByThePatch(sound, baselines);
      Duration each = broken.isEmpty() ? options.duration().orElse(USUAL_DURATION) : Duration.ZERO;
      List<Proof.Entry> entries = new ArrayList<>();
      for (SavedFinding finding : findings.values()) {
        PatchVerifier verifier =
            new PatchVerifier(patched, baselines, List.copyOf(corpora), each, finding);
        Proof.Entry entry = verifier.answer();
        if (!broken.isEmpty() && entry.answer() != Proof.Answer.STILL_THERE) {
          entry = verifier.inconclusive("sound images no longer work");
        }
        entries.add(entry);
        patched.campaign.say(entry.toString());
      }
      patched.campaign.finish();
      List<String> excused =
          sound.faults().stream().filter(fault -> !broken.contains(fault)).toList();
      Proof proof =
          new Proof(Proof.FORMAT, patched.kernel(), entries, broken, excused, leftOut.list());
      Json.write(options.out().resolve(Proof.FILE), proof);
      return proof;
    }
  }

  /** With no unpatched system to compare with, nothing can be blamed on the patch. */
  private List<String> brokenByThePatch(SoundImageCheck sound, Baselines baselines) {
    return findings.values().stream()
        .flatMap(finding -> baselines.of(finding).stream())
        .findFirst()
        .map(sound::faultsAbsentFrom)
        .orElse(List.of());
  }
}
