package dev.baddir.internal.search;

import dev.baddir.HarnessException;
import dev.baddir.disk.ByteSource;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.Images;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.images.GuestStore;
import dev.baddir.images.OperatingSystem;
import dev.baddir.images.internal.Digests;
import dev.baddir.internal.findings.UserImage;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.oracle.ImageState;
import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.internal.profile.Recipe;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.vm.KernelFailure;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;

/** The bases of one search. Each is made when a trial first needs it. */
public final class Bases {
  /** A base as the user names it: a built-in one, or else an image, which is opened now. */
  public record Choice(String name, Optional<Recipe> recipe, Optional<Round> given) {
    public static Choice of(Recipe recipe) {
      return new Choice(recipe.name, Optional.of(recipe), Optional.empty());
    }

    public static Choice named(String name) {
      Optional<Recipe> recipe = Recipe.named(name);
      if (recipe.isPresent()) {
        return of(recipe.get());
      } else if (!name.equals("-") && !Files.exists(Path.of(name))) {
        throw new ImageException(
            "there is no image "
                + name
                + ", and the built-in bases are "
                + Recipe.ALL.stream().map(known -> known.name).collect(Collectors.joining(", ")));
      }
      ByteSource image = Images.open(Path.of(name));
      try {
        return new Choice(name, Optional.empty(), Optional.of(UserImage.volumeOf(image)));
      } catch (ImageException e) {
        throw new ImageException(name + ": " + e.getMessage(), e);
      }
    }

    public FileSystemType type() {
      return recipe.map(known -> known.type).orElseGet(() -> given.orElseThrow().fileSystem());
    }
  }

  private final List<Choice> choices;
  private final Corpus corpus;
  private final GuestStore store;
  private final Map<String, Base> byName = new ConcurrentHashMap<>();
  private final Map<String, Base> byId = new ConcurrentHashMap<>();
  private final List<Case> failedFillings = new ArrayList<>();

  public Bases(List<Choice> choices, Corpus corpus, GuestStore store) {
    this.choices = choices;
    this.corpus = corpus;
    this.store = store;
  }

  /** The built-in bases that suit a guest, the plainest first. */
  public static List<Choice> suiting(OperatingSystem system, Recipe.Hunted least) {
    GuestOs os = GuestOs.of(system);
    return Recipe.ALL.stream()
        .filter(
            recipe ->
                recipe.hunted == Recipe.Hunted.BY_ALL_GUESTS
                    || (recipe.hunted.compareTo(least) <= 0
                        && os.fileSystems().contains(recipe.type)
                        && os.profile(recipe.type).isInTheKernel()))
        .map(Choice::of)
        .toList();
  }

  /** A digest of the contents of those that are files. Empty if all are built in. */
  public static Optional<String> digestOf(List<Choice> bases) {
    String[] ids =
        bases.stream()
            .flatMap(base -> base.given.stream())
            .map(round -> ImageIds.of(round.image()))
            .toArray(String[]::new);
    return ids.length == 0 ? Optional.empty() : Optional.of(Digests.of(ids));
  }

  int count() {
    return choices.size();
  }

  int made() {
    return byId.size();
  }

  /**
   * A built-in base is taken from the corpus if it is there, as newfs never makes it the same
   * again.
   */
  Base at(long position, Vm vm) {
    Choice choice = choices.get((int) (position % choices.size()));
    return byName.computeIfAbsent(
        choice.name,
        name ->
            choice
                .recipe
                .flatMap(any -> corpus.baseNamed(name))
                .map(id -> stored(id, vm))
                .orElseGet(
                    () -> {
                      Snapshot image =
                          choice
                              .recipe
                              .map(recipe -> make(recipe, vm))
                              .orElseGet(() -> choice.given.orElseThrow().image());
                      return byId.computeIfAbsent(
                          ImageIds.of(image), id -> tried(name, image, choice.type(), vm));
                    }));
  }

  /** The base that the corpus keeps under an id. */
  Base stored(String id, Vm vm) {
    return byId.computeIfAbsent(
        id,
        any -> {
          String name = corpus.nameOfBase(id);
          Snapshot image = VirtualDisk.open(corpus.imageOf(id)).snapshot();
          return tried(
              name,
              image,
              Recipe.named(name)
                  .map(recipe -> recipe.type)
                  .orElseGet(() -> FileSystemType.of(image)),
              vm);
        });
  }

  /** A kernel that fails while it fills a base leaves the search with an empty file system. */
  private Snapshot make(Recipe recipe, Vm vm) {
    Optional<Snapshot> made = Optional.empty();
    try {
      made = Optional.of(RecipeImages.of(recipe, vm, store));
      if (recipe.isLeftMounted || ImageState.of(made.get()) == ImageState.SOUND) {
        return made.get();
      }
      store.progress().say("the kernel failed to make a sound base " + recipe.name);
    } catch (KernelFailure e) {
      store.progress().say("the kernel failed to make the base " + recipe.name);
    }
    Round filling =
        Round.of(RecipeImages.filling(recipe, vm), Round.SOUND).demanding(Demand.AS_MODELLED);
    synchronized (failedFillings) {
      failedFillings.add(Case.of(filling));
    }
    return made.orElse(filling.image());
  }

  /** Gives once the steps that should have made a base, if the kernel got them wrong. */
  List<Case> takeFailedFillings() {
    synchronized (failedFillings) {
      List<Case> all = List.copyOf(failedFillings);
      failedFillings.clear();
      return all;
    }
  }

  /** Reading all of it shows that it mounts, and how long a step may take. */
  private Base tried(String name, Snapshot image, FileSystemType type, Vm vm) {
    boolean damaged = Recipe.named(name).isEmpty() && ImageState.of(image) == ImageState.DAMAGED;
    Round start =
        new Round(image, type, damaged ? Round.AS_GIVEN : Round.SOUND, List.of(), false, Set.of());
    Outcome control = start.withSteps(Workload.named("read-only")).run(vm, TimeLimit.SHORT.on(vm));
    if (control.status() == Outcome.Status.REFUSED) {
      throw new HarnessException(
          "the guest "
              + vm.kernel().guest()
              + " will not mount the base "
              + name
              + " even before it is corrupted");
    } else if (damaged) {
      store
          .progress()
          .say("the base " + name + " is not sound: `baddir check` says what is wrong with it");
    }
    boolean tooLarge =
        control.status() == Outcome.Status.BLOCKED || control.status() == Outcome.Status.HANG;
    // Just after a reset the emulator has to translate the kernel again, so the floor is generous.
    Duration least = tooLarge ? vm.usualLimit() : TimeLimit.SHORT.on(vm);
    return Base.of(
        name, start, Collections.max(List.of(least, control.duration().multipliedBy(4))), vm);
  }
}
