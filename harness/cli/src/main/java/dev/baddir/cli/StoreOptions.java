package dev.baddir.cli;

import dev.baddir.images.GuestStore;
import dev.baddir.images.GuestStore.Progress;
import java.net.URI;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Where guests come from. */
class StoreOptions {
  @Option(names = "--offline", order = 60)
  boolean offline;

  @Option(names = "--mirror", order = 61, paramLabel = "URL")
  @Nullable URI mirror;

  GuestStore store(Progress progress) {
    GuestStore store = GuestStore.standard().progress(progress);
    store = mirror == null ? store : store.mirror(mirror);
    return offline ? store.offline(true) : store;
  }
}
