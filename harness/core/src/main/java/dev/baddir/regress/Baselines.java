package dev.baddir.regress;

import dev.baddir.HarnessException;
import dev.baddir.images.GuestException;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.VmOptions;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Finds the control for a proof: an unpatched system whose kernel has the configuration of the
 * patched one. Another configuration, or a sysctl less, can hide a fault as well as any patch.
 */
final class Baselines implements AutoCloseable {
  private final TestedSystem patched;
  private final RunOptions options;
  private final Optional<VmOptions> given;

  /** By the path of the kernel and that of the fsck. Empty for one that is of no use. */
  private final Map<List<String>, Optional<TestedSystem>> tried = new LinkedHashMap<>();

  private String objection = "none was given";

  Baselines(TestedSystem patched, RunOptions options, Optional<VmOptions> given) {
    this.patched = patched;
    this.options = options;
    this.given = given;
  }

  /**
   * The one that was given. Failing that, the system that showed the finding if it is still here,
   * the patched kernel with the guest's own fsck, or the guest as it is.
   */
  Optional<TestedSystem> of(SavedFinding saved) {
    if (given.isPresent()) {
      return tried.computeIfAbsent(List.of(), any -> boot(given.get()));
    }
    Kernel then = saved.kernel();
    // A finding may be a stranger's, so the files that it names count only if they are what it saw.
    Optional<TestedSystem> found = Optional.empty();
    if (!then.fingerprint().isEmpty() && isHere(then.source()) && isHere(then.fsck())) {
      found =
          system(then.source(), then.fsck())
              .filter(system -> system.kernel().fingerprint().equals(then.fingerprint()));
    }
    return found.or(() -> system(patched.kernel().source(), "")).or(() -> system("", ""));
  }

  private boolean isHere(String path) {
    try {
      return path.isEmpty()
          || path.equals(patched.kernel().source())
          || Files.exists(Path.of(path));
    } catch (InvalidPathException e) {
      return false;
    }
  }

  private Optional<TestedSystem> system(String kernel, String fsck) {
    if (kernel.equals(patched.kernel().source()) && fsck.equals(patched.kernel().fsck())) {
      return Optional.empty();
    }
    return tried.computeIfAbsent(
        List.of(kernel, fsck),
        any -> {
          try {
            VmOptions plain = options.vm().otherKernel(kernel);
            return boot(fsck.isEmpty() ? plain : plain.fsck(Path.of(fsck)));
          } catch (GuestException | HarnessException | IllegalArgumentException e) {
            // Nobody asked for this one, and the answer will say that there is none.
            return Optional.empty();
          }
        });
  }

  private Optional<TestedSystem> boot(VmOptions vm) {
    TestedSystem system =
        TestedSystem.in(
            options.out().resolve("baseline-" + (tried.size() + 1)), vm.coverage(false), options);
    if (system.kernel().isSameAs(patched.kernel())) {
      objection = "the one at hand is the very system under test";
    } else if (!patched.kernel().configuration().equals(system.kernel().configuration())) {
      objection = "the one at hand is " + system.kernel().configuration();
    } else {
      return Optional.of(system);
    }
    system.close();
    return Optional.empty();
  }

  /** Why {@link #of} gave nothing. */
  String whyNone() {
    return "it must first show on an unpatched %s, and %s: give --baseline-kernel"
        .formatted(patched.kernel().configuration(), objection);
  }

  @Override
  public void close() {
    tried.values().forEach(system -> system.ifPresent(TestedSystem::close));
  }
}
