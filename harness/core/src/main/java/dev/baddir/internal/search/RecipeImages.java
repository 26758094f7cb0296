package dev.baddir.internal.search;

import dev.baddir.HarnessException;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.images.GuestStore;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.profile.Recipe;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Has a guest make the image of a {@link Recipe}. */
public final class RecipeImages {
  /** Raise this when a recipe or the populating workload changes. */
  private static final String VERSION = "2";

  private RecipeImages() {}

  /**
   * The image is cached, as newfs draws random numbers and a trial's number must keep naming one
   * input.
   */
  public static Snapshot of(Recipe recipe, Vm vm, GuestStore store) {
    if (!recipe.type.isUfs() || GuestOs.of(vm.kernel().system()).ufsTools().isPresent()) {
      return CachedImages.get(store, vm, recipe.name + "-" + VERSION, () -> filled(recipe, vm));
    } else if (!recipe.steps.stream()
        .allMatch(step -> Step.parse(step).operation() == Operation.CREATE)) {
      throw new HarnessException("only a FreeBSD guest can make the base " + recipe.name);
    }
    VirtualDisk disk = VirtualDisk.blank(recipe.bytes);
    Ufs.format(disk, recipe.ufsOptions(), 1, Contents.sample());
    return disk.snapshot();
  }

  /** It is one step for the executor, since a login over SSH takes longer than the formatting. */
  public static VirtualDisk empty(Recipe recipe, long bytes, Vm vm) {
    GuestOs os = GuestOs.of(vm.kernel().system());
    Optional<String> command =
        recipe.type.isUfs()
            ? os.ufsTools()
                .map(
                    tools ->
                        tools.newfs(recipe.ufsOptions(), bytes)
                            + " && "
                            + tools.settle(recipe.ufsOptions(), recipe.tuning))
            : os.profile(recipe.type).format(bytes, recipe.flags);
    VirtualDisk disk = VirtualDisk.blank(bytes + recipe.spareBytes);
    Outcome outcome =
        vm.run(
            Workload.of(
                disk,
                "sh "
                    + command.orElseThrow(
                        () ->
                            new HarnessException(
                                "only a "
                                    + GuestOs.homeOf(recipe.type).name()
                                    + " guest can make the base "
                                    + recipe.name))));
    if (outcome.last(Operation.SH).filter(StepResult::succeeded).isEmpty()) {
      throw new HarnessException("cannot format the base " + recipe.name + ": " + outcome);
    }
    return disk;
  }

  /** An empty file system, with the steps that fill it. */
  static Workload filling(Recipe recipe, Vm vm) {
    Workload plain = Workload.populate(empty(recipe, recipe.bytes, vm));
    List<Step> steps = new ArrayList<>(plain.steps());
    steps.addAll(steps.size() - 1, recipe.steps.stream().map(Step::parse).toList());
    if (recipe.isLeftMounted) {
      steps.set(steps.size() - 1, Step.of(Operation.MARK, "the-power-is-cut"));
    }
    return plain.withSteps(steps);
  }

  public static Snapshot filled(Recipe recipe, Vm vm) {
    Workload filling = filling(recipe, vm);
    Outcome outcome = vm.run(filling);
    if (outcome
        .last(recipe.isLeftMounted ? Operation.MARK : Operation.UMOUNT)
        .filter(StepResult::succeeded)
        .isEmpty()) {
      throw new HarnessException("cannot make the base " + recipe.name + ": " + outcome);
    }
    return filling.disk().snapshot();
  }
}
