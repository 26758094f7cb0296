package dev.baddir.disk;

import static dev.baddir.disk.PageMemory.PAGE_BYTES;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A disk's contents at one moment. It never changes, and costs only the pages written since. */
public final class Snapshot implements ByteSource {
  private final PageTree pages;
  private final String name;
  private final @Nullable Snapshot parent;

  Snapshot(PageTree pages, String name, @Nullable Snapshot parent) {
    this.pages = pages;
    this.name = name;
    this.parent = parent;
  }

  /** The name, or an empty string if it was given none. */
  public String name() {
    return name;
  }

  /** The named snapshot that this one descends from. */
  public Optional<Snapshot> parent() {
    return Optional.ofNullable(parent);
  }

  /** A new disk that starts with these contents. */
  public VirtualDisk fork() {
    return new VirtualDisk(copyPages());
  }

  synchronized PageTree copyPages() {
    return pages.copy();
  }

  @Override
  public long size() {
    return pages.size();
  }

  @Override
  public void read(long offset, ByteBuffer into) {
    pages.read(offset, into);
  }

  @Override
  public long revision() {
    return 0;
  }

  @Override
  public long nextData(long offset) {
    return pages.nextData(offset);
  }

  /**
   * The runs of bytes that differ from other contents, as far as both reach. Between snapshots of
   * one image this looks only at the pages that either has changed.
   */
  public List<Patch> changesSince(ByteSource before) {
    List<Patch> patches = new ArrayList<>();
    forEachChangeSince(before, patches::add);
    return patches;
  }

  /** As {@link #changesSince}, without holding the list. */
  public void forEachChangeSince(ByteSource before, Consumer<Patch> patches) {
    if (before instanceof Snapshot other && pages.sharesBaseWith(other.pages)) {
      pages.forEachPageUnlike(other.pages, start -> comparePage(before, start, patches));
      return;
    }
    long common = Math.min(size(), before.size());
    long chunk = 256L * PAGE_BYTES;
    for (long at = 0; at < common; at += chunk) {
      at = Math.min(nextData(at), before.nextData(at)) & -PAGE_BYTES;
      for (long page = at; page < Math.min(common, at + chunk); page += PAGE_BYTES) {
        comparePage(before, page, patches);
      }
    }
  }

  private void comparePage(ByteSource before, long start, Consumer<Patch> patches) {
    int length = (int) Math.min(PAGE_BYTES, Math.min(size(), before.size()) - start);
    byte[] was = before.read(start, length);
    byte[] is = read(start, length);
    int to = 0;
    for (int skip; (skip = Arrays.mismatch(was, to, length, is, to, length)) >= 0; ) {
      int from = to + skip;
      to = from;
      while (to < length && was[to] != is[to]) {
        to++;
      }
      patches.accept(Patch.of(start + from, Arrays.copyOfRange(is, from, to)));
    }
  }
}
