package dev.baddir.internal.search;

import dev.baddir.disk.Images;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.AtomicFiles;
import dev.baddir.images.GuestException;
import dev.baddir.images.GuestStore;
import dev.baddir.images.internal.CacheFolder;
import dev.baddir.images.internal.Digests;
import dev.baddir.vm.Vm;
import java.nio.file.Path;
import java.util.function.Supplier;

/**
 * Images that a guest has made, kept so that runs and shards on one cache start from the same
 * bytes.
 */
public final class CachedImages {
  private static final String FILE = "image.img.zst";

  private CachedImages() {}

  public static Snapshot get(GuestStore store, Vm vm, String name, Supplier<Snapshot> maker) {
    return VirtualDisk.open(
            cache(store)
                .get(key(vm, name), item -> Images.save(fresh(vm, maker).get(), item.file(FILE)))
                .file(FILE))
        .snapshot();
  }

  /** Any other file that goes with a kernel. */
  public static Path file(GuestStore store, Vm vm, String name, AtomicFiles.Filler maker) {
    return cache(store)
        .get(key(vm, name), item -> fresh(vm, maker).fill(item.file("file")))
        .file("file");
  }

  /** What is kept for good must owe nothing to an earlier trial's damage. */
  private static <T> T fresh(Vm vm, T maker) {
    vm.refresh();
    return maker;
  }

  private static CacheFolder cache(GuestStore store) {
    return new CacheFolder(store.folder(), "bases", GuestException::new).keeping(512);
  }

  private static String key(Vm vm, String name) {
    return Digests.of(vm.kernel().toString(), name);
  }
}
