package dev.baddir.internal.model;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The calls that make, move and remove names: mkdir(2), link(2), symlink(2), rename(2), unlink(2)
 * and rmdir(2).
 */
record NameCalls(State state, Expectation call, String cause) {
  private static final int STICKY = 01000;
  private static final int SET_GROUP = 02000;

  /** Every file system stores a link's text of this length. ext4 has one block for it. */
  private static final int SURE_LINK_BYTES = 1023;

  /** The least LINK_MAX here: that of UFS before FreeBSD 14, and of ext3 (32,000). */
  private static final int SURE_LINKS = 32_000;

  private Lookup lookUp(String path) {
    return Lookup.of(state, call, path);
  }

  private void changes(Inode directory) {
    call.failsIf(state.isReadOnly(), ErrorCode.EROFS);
    state.needs(call, directory, State.WRITE | State.SEARCH);
  }

  /** The checks for entering a new name. */
  void enters(Lookup place, ErrorCode taken, int inodes) {
    call.mayFailIf(state.isReadOnly(), ErrorCode.EROFS);
    if (place.reached()) {
      call.failsIf(place.found().isPresent(), taken);
      call.mayFailIf(place.isUnknown(), taken);
      changes(place.directory());
      state.mayRunOut(call, 3L * state.volume.blockBytes(), inodes);
      mustLeaveAlone(place);
    }
  }

  /** If the call fails, these names must be as they were. */
  private void mustLeaveAlone(Lookup... places) {
    call.onFailure =
        any ->
            Stream.of(places)
                .forEach(place -> place.directory().failedOn(place.name(), Mismatch.failed(cause)));
  }

  Inode create(Lookup place, Inode.Type type, int permissions) {
    Inode directory = place.directory();
    Inode made =
        new Inode(
            type,
            permissions & ~State.UMASK,
            state.user,
            state.semantics.inheritsGroup() ? directory.group : state.user,
            cause);
    // A default ACL, Linux's set-group bit or a mount with suiddir decides what is inherited.
    made.opaque =
        directory.opaque
            || (!state.semantics.inheritsGroup() && (directory.permissions & SET_GROUP) != 0)
            || state.options.contains("suiddir");
    made.data.madeBy(cause);
    if (state.semantics.inheritsGroup()) {
      made.inheritsOwnerFrom(directory);
    }
    directory.add(place.name(), made, cause);
    return made;
  }

  void make(String path, Inode.Type type, int permissions) {
    Lookup place = lookUp(path);
    enters(place, type == Inode.Type.SOCKET ? ErrorCode.EADDRINUSE : ErrorCode.EEXIST, 1);
    call.failsIf(type == Inode.Type.DEVICE && state.user != 0, ErrorCode.EPERM);
    call.mayFailIf(type == Inode.Type.SOCKET && path.length() > 30, ErrorCode.ENAMETOOLONG);
    call.mayFailIf(state.mayLackRoomForAnAcl(type), ErrorCode.EOPNOTSUPP);
    call.onSuccess = any -> create(place, type, permissions);
  }

  void symlink(String path, String text) {
    byte[] bytes = text.getBytes(UTF_8);
    Lookup place = lookUp(path);
    enters(place, ErrorCode.EEXIST, 1);
    call.failsIf(bytes.length > state.semantics.maxPathBytes(), ErrorCode.ENAMETOOLONG);
    call.mayFailIf(bytes.length > SURE_LINK_BYTES, ErrorCode.ENAMETOOLONG);
    call.onSuccess =
        any ->
            create(place, Inode.Type.SYMLINK, 0777)
                .data
                .write(0, bytes.length, FileData.lines(text, 0), cause);
  }

  void link(String from, String to) {
    Optional<Inode> file = lookUp(from).existing(call);
    Lookup place = lookUp(to);
    enters(place, ErrorCode.EEXIST, 0);
    call.failsIf(file.filter(Inode::isDirectory).isPresent(), ErrorCode.EPERM);
    call.mayFailIf(file.isPresent() && file.get().names >= SURE_LINKS, ErrorCode.EMLINK);
    // Both systems have a setting that keeps users from linking to the files of others.
    call.mayFailIf(file.isPresent() && !state.owns(file.get()), ErrorCode.EPERM);
    call.onSuccess = any -> place.directory().add(place.name(), file.orElseThrow(), cause);
  }

  /** In a sticky directory only the owner of the file, or of the directory, may remove a name. */
  private void removes(Lookup place, Inode file) {
    changes(place.directory());
    call.failsIf(
        place.isRoot(), ErrorCode.EBUSY, ErrorCode.EINVAL, ErrorCode.EPERM, ErrorCode.EISDIR);
    boolean forbidden =
        (place.directory().permissions & STICKY) != 0
            && !state.owns(file)
            && !state.owns(place.directory());
    call.failsIf(
        forbidden && !file.opaque && !place.directory().opaque, ErrorCode.EPERM, ErrorCode.EACCES);
    // With a snapshot, a change to any block needs room for a copy of it.
    state.mayRunOut(call, 0, 0);
  }

  private void unlinkNow(Lookup place) {
    place.directory().remove(place.name(), cause);
  }

  void unlink(String path, boolean directory) {
    Lookup place = lookUp(path);
    call.mayFailIf(state.isReadOnly(), ErrorCode.EROFS);
    place
        .existing(call)
        .ifPresent(
            file -> {
              removes(place, file);
              call.failsIf(directory && !file.isDirectory(), ErrorCode.ENOTDIR);
              call.failsIf(directory && !file.entries.isEmpty(), ErrorCode.ENOTEMPTY);
              call.failsIf(!directory && file.isDirectory(), state.semantics.unlinkOfDirectory());
              mustLeaveAlone(place);
              call.onSuccess = any -> unlinkNow(place);
            });
  }

  /** For the step that removes a whole tree. If a part of that fails, nobody knows what is left. */
  void removeTree(String path) {
    Lookup place = lookUp(path);
    Optional<Inode> file = place.existing(call);
    if (file.filter(Inode::isDirectory).isEmpty()) {
      unlink(path, false);
      return;
    }
    Inode top = file.get();
    if (holdsUnknownNames(top)) {
      throw new Unpredictable();
    }
    call.mayFailAnyhowIf(true);
    call.onFailure =
        any -> {
          throw new Unpredictable();
        };
    call.onSuccess =
        any -> {
          empty(top);
          if (!place.isRoot()) {
            unlinkNow(place);
          }
        };
  }

  private static boolean holdsUnknownNames(Inode directory) {
    return directory.foreign
        || directory.entries.values().stream().anyMatch(NameCalls::holdsUnknownNames);
  }

  private void empty(Inode directory) {
    for (String name : List.copyOf(directory.entries.keySet())) {
      empty(requireNonNull(directory.entries.get(name)));
      directory.remove(name, cause);
    }
  }

  void rename(String from, String to) {
    Lookup source = lookUp(from);
    Lookup target = lookUp(to);
    Optional<Inode> moved = source.existing(call);
    call.mayFailIf(state.isReadOnly(), ErrorCode.EROFS);
    // FreeBSD looks at each path in full before it looks at the other, and so meets these first.
    call.mayFailIf(call.mustFail() && state.user != 0, ErrorCode.EACCES, ErrorCode.EPERM);
    if (moved.isEmpty() || !target.reached()) {
      return;
    }
    Inode file = moved.get();
    if (target.found().equals(moved)) {
      // POSIX has this do nothing, and leaves open whether the usual checks come first.
      call.mayFailIf(state.user != 0, ErrorCode.EACCES, ErrorCode.EPERM);
      call.mayFailIf(source.isRoot(), ErrorCode.EBUSY, ErrorCode.EINVAL);
      return;
    }
    removes(source, file);
    changes(target.directory());
    state.mayRunOut(call, 3L * state.volume.blockBytes(), 0);
    call.mayFailAnyhowIf(target.isUnknown());
    call.failsIf(file.isDirectory() && file.isAbove(target.directory()), ErrorCode.EINVAL);
    if (file.isDirectory() && !source.directory().equals(target.directory())) {
      // Its two dots change. POSIX allows a system to ask for the right to write for that.
      Expectation dots = new Expectation();
      state.needs(dots, file, State.WRITE);
      call.mayFailIf(!dots.allowedErrors().equals(Optional.of(Set.of())), ErrorCode.EACCES);
    }
    target.found().ifPresent(replaced -> replaces(target, replaced, file));
    mustLeaveAlone(source, target);
    call.onSuccess =
        any -> {
          target.found().ifPresent(replaced -> unlinkNow(target));
          unlinkNow(source);
          target.directory().add(target.name(), file, cause);
          state.durability.renames.moving(file);
        };
  }

  private void replaces(Lookup target, Inode replaced, Inode file) {
    removes(target, replaced);
    state.mayRunOut(call, 0, 0);
    call.failsIf(file.isDirectory() && !replaced.isDirectory(), ErrorCode.ENOTDIR);
    call.failsIf(!file.isDirectory() && replaced.isDirectory(), ErrorCode.EISDIR);
    call.failsIf(file.isDirectory() && !replaced.entries.isEmpty(), ErrorCode.ENOTEMPTY);
    call.mayFailIf(!replaced.entries.isEmpty(), ErrorCode.ENOTEMPTY);
    call.mayFailIf(file.isDirectory() && state.user != 0, ErrorCode.EACCES);
  }
}
