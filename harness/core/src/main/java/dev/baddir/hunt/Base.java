package dev.baddir.hunt;

import dev.baddir.HarnessException;
import dev.baddir.disk.ByteSource;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.Images;
import dev.baddir.disk.Io;
import dev.baddir.disk.Snapshot;
import dev.baddir.fs.ufs.CheckHash;
import dev.baddir.fs.ufs.Mutator;
import dev.baddir.images.GuestStore;
import dev.baddir.images.internal.Digests;
import dev.baddir.internal.CachedImages;
import dev.baddir.internal.TextFiles;
import dev.baddir.run.Case;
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
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A sound image that a hunt starts from. It is made when a trial first needs it. */
final class Base {
  final String name;
  private final Function<Vm, Snapshot> maker;
  private final GuestStore store;
  private final Map<CheckHash, Mutator> mutators = new EnumMap<>(CheckHash.class);
  private final Map<List<Step>, List<Io>> reads = new HashMap<>();
  private @Nullable Snapshot image;
  private Duration limit = Duration.ZERO;

  Base(String name, GuestStore store, Function<Vm, Snapshot> maker) {
    this.name = name;
    this.store = store;
    this.maker = maker;
  }

  /** Opens those that are paths, so that a wrong one is reported before any guest boots. */
  static Map<String, Snapshot> openOwn(List<String> namesOrPaths) {
    Map<String, Snapshot> images = new HashMap<>();
    for (String base : namesOrPaths) {
      if (Recipe.named(base).isEmpty()) {
        if (!Files.exists(Path.of(base))) {
          throw new ImageException(
              "there is no image "
                  + base
                  + ", and the built-in bases are "
                  + String.join(", ", Recipe.names()));
        }
        ByteSource image = Images.open(Path.of(base));
        try {
          images.put(base, Case.volumeOf(image));
        } catch (ImageException e) {
          throw new ImageException(base + ": " + e.getMessage(), e);
        }
      }
    }
    return images;
  }

  synchronized Snapshot image(Vm vm) {
    if (image == null) {
      Snapshot made = maker.apply(vm);
      Outcome control = vm.attempt(Workload.readEverything(made.fork()));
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
      limit =
          Collections.max(
              List.of(vm.usualLimit().dividedBy(8), control.duration().multipliedBy(4)));
      image = made;
    }
    return image;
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
