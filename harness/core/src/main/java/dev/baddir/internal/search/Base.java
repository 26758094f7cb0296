package dev.baddir.internal.search;

import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.model.Inode;
import dev.baddir.internal.model.Volume;
import dev.baddir.internal.oracle.Volumes;
import dev.baddir.internal.profile.Profile;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.run.Round;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** An image that inputs start from, as a search knows it on one guest. */
public final class Base {
  /** The guest lists this many names of each type. */
  private static final int MAX_LISTED = 160;

  public final String name;

  /** The image, with no steps yet. */
  public final Round start;

  final GuestOs os;
  final Profile profile;

  /** How long a step may take. */
  final Duration limit;

  /** The files that it holds, or of a large tree the first. */
  private final Supplier<Inode> lister;

  private @Nullable Inode tree;
  private @Nullable Damages damages;

  private Base(String name, Round start, GuestOs os, Duration limit, Supplier<Inode> lister) {
    this.name = name;
    this.start = start;
    this.os = os;
    this.profile = os.profile(start.fileSystem());
    this.limit = limit;
    this.lister = lister;
  }

  /** A file system that nothing here can read is listed by the guest, now. */
  static Base of(String name, Round start, Duration limit, Vm vm) {
    Inode listed = start.fileSystem().isUfs() ? Inode.unknownRoot() : listing(vm, start);
    return new Base(name, start, GuestOs.of(vm.kernel().system()), limit, () -> listed);
  }

  /** The same file system at a later time. */
  public Base becoming(Round later) {
    return new Base(name, later, os, limit, lister);
  }

  private static Inode listing(Vm vm, Round start) {
    Step find =
        Step.of(
            Operation.SH,
            "cd $mnt; for type in d f l; do find . -type $type | sort | head -n "
                + MAX_LISTED
                + " | sed \"s/^./$type/\"; done");
    Outcome outcome =
        vm.attempt(
            start
                .withSteps(List.of(Step.of(Operation.MOUNT, "ro"), find, Step.of(Operation.UMOUNT)))
                .workload());
    Inode root = Inode.stored(Inode.Type.DIRECTORY, 0755, 0, 0);
    outcome.last(Operation.SH).stream()
        .flatMap(result -> result.output().lines())
        .filter(line -> line.matches("[dfl]/.+"))
        .forEach(
            line -> {
              Inode.Type type =
                  List.of(Inode.Type.DIRECTORY, Inode.Type.FILE, Inode.Type.SYMLINK)
                      .get("dfl".indexOf(line.charAt(0)));
              String path = line.substring(1);
              root.find(Names.parentOf(path))
                  .ifPresent(
                      parent ->
                          parent.add(
                              path.substring(path.lastIndexOf('/') + 1),
                              Inode.stored(type, 0755, 0, 0)));
            });
    return root;
  }

  synchronized Inode tree() {
    if (tree == null) {
      tree =
          start.fileSystem().isUfs()
              ? Volumes.sampleOf(start.image()).orElseGet(lister)
              : lister.get();
    }
    return tree;
  }

  synchronized Damages damages() {
    if (damages == null) {
      damages = new Damages(this);
    }
    return damages;
  }

  /** Empty unless the model applies to its file system. */
  Optional<Volume> volume() {
    return profile.isModelled() ? Volumes.of(start.image()) : Optional.empty();
  }

  /** Whether steps of an operation can work here. */
  boolean allows(Operation operation) {
    return os.has(operation)
        && (profile.writes() || operation.is(Operation.Trait.READS))
        && (profile.hasSnapshots() || !operation.is(Operation.Trait.UFS))
        && (operation != Operation.GROW
            || MaybeUfs.holds(
                start.image(), ufs -> ufs.bytes() < start.image().size() - (1 << 20)));
  }

  /** Whether it mounts for writing only by force. */
  boolean isUnclean() {
    return MaybeUfs.holds(start.image(), ufs -> !ufs.isMarkedClean());
  }
}
