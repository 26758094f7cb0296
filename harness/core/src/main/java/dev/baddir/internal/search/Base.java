package dev.baddir.internal.search;

import dev.baddir.HarnessException;
import dev.baddir.disk.ByteSource;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.Images;
import dev.baddir.disk.Io;
import dev.baddir.disk.Mutation;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.CheckHash;
import dev.baddir.fs.ufs.Mutator;
import dev.baddir.images.GuestStore;
import dev.baddir.images.internal.Digests;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.reproducer.Damage;
import dev.baddir.internal.reproducer.ImageState;
import dev.baddir.internal.reproducer.TimeLimit;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.KernelFailure;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A sound image that a hunt starts from. It is made when a trial first needs it. */
public final class Base {
  public final String name;
  public final FileSystemType type;
  private final Function<Vm, Snapshot> maker;
  private final GuestStore store;
  private final Map<CheckHash, Mutator> mutators = new EnumMap<>(CheckHash.class);
  private final Map<List<Step>, List<Io>> reads = new HashMap<>();
  private final AtomicReference<@Nullable Round> failedFilling = new AtomicReference<>();
  private @Nullable Recipe recipe;
  private @Nullable Snapshot given;
  private @Nullable Snapshot image;
  private Duration limit = Duration.ZERO;
  private boolean damaged;

  private Base(String name, FileSystemType type, GuestStore store, Function<Vm, Snapshot> maker) {
    this.type = type;
    this.name = name;
    this.store = store;
    this.maker = maker;
  }

  static Base of(Recipe recipe, GuestStore store) {
    Base base = new Base(recipe.name(), recipe.type(), store, vm -> recipe.image(vm, store));
    base.recipe = recipe;
    return base;
  }

  /** A built-in base, or else an image. That is opened now, before any guest boots. */
  public static Base named(String name, GuestStore store) {
    Optional<Recipe> recipe = Recipe.named(name);
    if (recipe.isPresent()) {
      return of(recipe.get(), store);
    }
    if (!name.equals("-") && !Files.exists(Path.of(name))) {
      throw new ImageException(
          "there is no image "
              + name
              + ", and the built-in bases are "
              + String.join(", ", Recipe.names()));
    }
    ByteSource image = Images.open(Path.of(name));
    try {
      Snapshot volume = Case.volumeOf(image);
      Base base = new Base(name, FileSystemType.of(volume), store, vm -> volume);
      base.given = volume;
      return base;
    } catch (ImageException e) {
      throw new ImageException(name + ": " + e.getMessage(), e);
    }
  }

  /** A digest of the contents of those bases that are files. Empty if all are built in. */
  public static Optional<String> digestOf(List<Base> bases) {
    String[] ids =
        bases.stream()
            .flatMap(base -> Stream.ofNullable(base.given))
            .map(ImageIds::of)
            .toArray(String[]::new);
    return ids.length == 0 ? Optional.empty() : Optional.of(Digests.of(ids));
  }

  /** The built-in bases that suit a guest, the plainest first. */
  public static List<Base> usual(Kernel kernel, GuestStore store) {
    return Recipe.defaults(GuestOs.of(kernel.system())).stream()
        .map(recipe -> of(recipe, store))
        .toList();
  }

  /** Those, and the ones that only a guided hunt has the steps for. */
  public static List<Base> all(Kernel kernel, GuestStore store) {
    return Recipe.all(GuestOs.of(kernel.system())).stream()
        .map(recipe -> of(recipe, store))
        .toList();
  }

  /** A base that a corpus holds, with the same cache as this one. */
  Base stored(String otherName, Path file) {
    Snapshot volume = VirtualDisk.open(file).snapshot();
    return new Base(otherName, FileSystemType.of(volume), store, vm -> volume);
  }

  boolean isBuiltIn() {
    return Recipe.named(name).isPresent();
  }

  public static Base holms(GuestStore store) {
    return of(Recipe.holms(), store);
  }

  /** Makes the image, or takes it from the cache, and does not try it. */
  public Snapshot make(Vm vm) {
    return maker.apply(vm);
  }

  synchronized boolean isMade() {
    return image != null;
  }

  synchronized Snapshot image(Vm vm) {
    if (image == null) {
      Snapshot made = makeOrKeepFailure(vm);
      Outcome control = vm.attempt(Workload.readEverything(made.fork()), TimeLimit.SHORT.on(vm));
      if (control.status() == Outcome.Status.REFUSED) {
        throw new HarnessException(
            "the guest "
                + vm.kernel().guest()
                + " will not mount the base "
                + name
                + " even before it is corrupted");
      }
      // Just after a reset the emulator has to translate the kernel again, so the floor is
      // generous.
      limit = Collections.max(List.of(TimeLimit.SHORT.on(vm), control.duration().multipliedBy(4)));
      if (control.status() == Outcome.Status.BLOCKED || control.status() == Outcome.Status.HANG) {
        limit = Collections.max(List.of(limit, vm.usualLimit())); // It was too large to wait for.
      }
      damaged = !isBuiltIn() && ImageState.ofUnchanged(made) == ImageState.DAMAGED;
      if (damaged) {
        store
            .progress()
            .say("the base " + name + " is not sound: `baddir check` says what is wrong with it");
      }
      image = made;
    }
    return image;
  }

  /** A kernel that fails while it fills the base leaves the hunt with an empty file system. */
  private Snapshot makeOrKeepFailure(Vm vm) {
    if (recipe == null) {
      return make(vm);
    }
    try {
      Snapshot made = make(vm);
      if (recipe.endsCleanly() && ImageState.ofUnchanged(made) != ImageState.SOUND) {
        keepFailure(recipe.filling(vm));
      }
      return made;
    } catch (KernelFailure e) {
      return keepFailure(recipe.filling(vm)).image();
    }
  }

  private Round keepFailure(Workload filling) {
    Round round = SoundPlan.roundOf(filling.disk().snapshot(), filling.steps(), false);
    failedFilling.set(round);
    store.progress().say("the kernel failed to make a sound base " + name);
    return round;
  }

  /** Gives once the steps that should have made this base, if the kernel got them wrong. */
  public Optional<Round> takeFailedFilling() {
    return Optional.ofNullable(failedFilling.getAndSet(null));
  }

  /** A change to this base in words. A damaged base is not called sound. */
  synchronized String describe(Mutation change) {
    return damaged && change.patches().isEmpty() ? Damage.AS_GIVEN : change.description();
  }

  /** How long a trial on this base may take. */
  synchronized Duration limit() {
    return limit;
  }

  synchronized Mutator mutator(Vm vm, CheckHash hash) {
    Snapshot sound = image(vm);
    return mutators.computeIfAbsent(hash, any -> new Mutator(sound, hash));
  }

  /** What the guest reads of the sound image under a workload. Cached, as read-ahead varies. */
  synchronized List<Io> reads(Vm vm, List<Step> steps) {
    Snapshot sound = image(vm);
    return reads.computeIfAbsent(
        steps,
        any -> {
          String identity =
              Digests.of(
                  name,
                  steps.toString(),
                  String.valueOf(sound.size()),
                  HexFormat.of().formatHex(sound.read(0, (int) Math.min(sound.size(), 1 << 17))));
          Path file =
              CachedImages.file(
                  store,
                  vm,
                  "reads-" + identity,
                  list ->
                      Files.write(
                          list,
                          vm.attempt(new Workload(sound.fork(), steps, false)).io().stream()
                              .filter(io -> io.operation() == Io.Operation.READ)
                              .map(io -> io.offset() + " " + io.length())
                              .distinct()
                              .sorted()
                              .toList()));
          return TextFiles.read(file)
              .lines()
              .map(line -> line.split(" ", 2))
              .map(
                  pair ->
                      new Io(
                          Io.Operation.READ,
                          Long.parseLong(pair[0]),
                          Long.parseLong(pair[1]),
                          List.of()))
              .toList();
        });
  }
}
