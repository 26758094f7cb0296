package dev.baddir.regress;

import dev.baddir.HarnessException;
import dev.baddir.internal.Json;
import dev.baddir.internal.search.Corpus;
import dev.baddir.run.Campaign;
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
import java.util.Set;

/**
 * Asks whether a patched kernel, or a patched fsck, ends some findings. It replays each, hunts
 * among its neighbours, and checks that sound images still work.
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
  private Campaign.Control control = new Campaign.Control();

  private Prover(RunOptions options) {
    this.options = options;
  }

  /** The options name the patched system. Their duration, by default 30 s, is for each finding. */
  public static Prover of(RunOptions options) {
    return new Prover(options);
  }

  /** Adds a finding, a folder of them or a run, and the corpus of the hunt that they are in. */
  public Prover findings(Path folder) {
    List<SavedFinding> found = Files.exists(folder) ? SavedFinding.in(folder) : List.of();
    if (found.isEmpty()) {
      throw new HarnessException("there is no finding at " + folder);
    }
    found.forEach(
        finding -> findings.putIfAbsent(finding.folder().toAbsolutePath().normalize(), finding));
    corpora.addAll(Corpus.near(folder));
    return this;
  }

  /** Further guided hunts, whose corpora are searched for inputs that reach the same function. */
  public Prover corpus(List<Path> runs) {
    corpora.addAll(Corpus.find(runs));
    return this;
  }

  public Prover control(Campaign.Control value) {
    control = value;
    return this;
  }

  /** Writes {@code proof.json}, and what the patched system shows, into the options' folder. */
  public Proof run() {
    if (findings.isEmpty()) {
      throw new IllegalArgumentException("there is no finding to prove");
    }
    if (Run.isRun(options.out())) {
      throw new HarnessException(options.out() + " holds a run already: choose a new --out");
    }
    VmOptions system = options.vm().pinned();
    findings.values().forEach(finding -> Replayer.checkSystem(finding, system));
    RunOptions plain =
        RunOptions.of(system.coverage(!corpora.isEmpty()), options.out())
            .seed(options.seed().orElse(1));
    try (Replayer replayer = new Replayer(plain, control, "prove")) {
      List<String> broken =
          replayer.campaign.withVm(vm -> Soundness.faultsOn(vm, findings.values()));
      Canvass canvass =
          new Canvass(replayer, List.copyOf(corpora), options.duration().orElse(USUAL_DURATION));
      List<Proof.Entry> entries = new ArrayList<>();
      for (SavedFinding finding : findings.values()) {
        entries.add(canvass.answer(finding, broken.isEmpty()));
        replayer.campaign.say(entries.get(entries.size() - 1).toString());
      }
      replayer.campaign.finish();
      Proof proof = new Proof(Proof.FORMAT, replayer.kernel(), entries, broken);
      Json.write(options.out().resolve(Proof.FILE), proof);
      return proof;
    }
  }
}
