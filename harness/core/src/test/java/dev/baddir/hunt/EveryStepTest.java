package dev.baddir.hunt;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.images.GuestStore;
import dev.baddir.run.RunOptions;
import dev.baddir.run.ScriptedRun;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.vm.VmOptions;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A new entry in {@link Operation} must come with a rule, and searches must draw it. */
class EveryStepTest {
  @Test
  void everyStepHasARuleInTheModel() throws IOException {
    String rules = Files.readString(Path.of("src/main/java/dev/baddir/internal/model/Rules.java"));
    List<String> ruled =
        Pattern.compile("case ([A-Z_,\\s]+)->")
            .matcher(rules)
            .results()
            .flatMap(found -> Stream.of(found.group(1).split("[,\\s]+")))
            .toList();

    assertThat(ruled).containsAll(Stream.of(Operation.values()).map(Operation::name).toList());
  }

  @Test
  void huntsDrawEveryStepThatNeedsNoAuthor(@TempDir Path folder) {
    Set<Operation> missing = EnumSet.allOf(Operation.class);
    missing.removeIf(operation -> operation.is(Operation.Trait.BY_HAND));
    RunOptions.Control control = new RunOptions.Control();
    VmOptions vm =
        ScriptedGuest.options(
                ScriptedRun.FREEBSD,
                (guest, work) -> {
                  if (work.toString().contains("newfs")) {
                    format(work.disk());
                  }
                  if (work.steps().size() == 1
                      || work.steps().containsAll(Workload.populate(work.disk()).steps())) {
                    return guest.takeSteps(work, any -> 0);
                  }
                  work.steps().forEach(step -> missing.remove(step.operation()));
                  if (missing.isEmpty()) {
                    control.stop();
                  }
                  return ScriptedGuest.ending(Outcome.Status.BLOCKED);
                })
            .store(GuestStore.at(folder.resolve("cache")));

    Hunt.of(RunOptions.of(vm, folder.resolve("behind-fsck")).seed(1))
        .bases(List.of("ufs2-su"))
        .fsckFirst(true)
        .trials(50)
        .run();
    Hunt.of(RunOptions.of(vm, folder.resolve("run")).seed(1).control(control))
        .bases(List.of("ufs2-su"))
        .trials(5000)
        .run();

    assertThat(missing).isEmpty();
  }

  /** Half of the disk is left for the file system to grow into. */
  private static void format(VirtualDisk disk) {
    VirtualDisk half = VirtualDisk.blank(disk.size() / 2);
    Ufs.format(half, UfsOptions.softUpdates(), 1, Contents.sample());
    disk.write(0, half.read(0, (int) half.size()));
  }
}
