package dev.baddir.internal.model;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;

/**
 * The calls that read or set what an inode says: stat(2), getdirentries(2), readlink(2), chmod(2),
 * chown(2) and extattr(2).
 */
record MetadataCalls(State state, Expectation call, String cause) {
  private static final int SPECIAL_BITS = 07000;
  private static final int STICKY = 01000;
  private static final int TYPE_CODES = 16;
  private static final int MAX_ATTRIBUTE_NAME_BYTES = 200;

  /** A generous bound on the header and the padding of one attribute. */
  private static final int ATTRIBUTE_OVERHEAD_BYTES = 32;

  private Optional<Inode> opened(String path) {
    return new DataCalls(state, call, cause)
        .open(path, Set.of("r"), open -> {})
        .filter(any -> !call.mustFail());
  }

  void stat(String path) {
    Lookup.of(state, call, path).existing(call).ifPresent(this::stat);
  }

  /** A directory that has been removed while it was open has no agreed link count. */
  void stat(Inode file) {
    if (!state.volume.isUnix()) {
      checkSizeOf(file);
    } else if (!file.opaque
        && !file.foreign
        && !(file.isDirectory() && file.names == 0 && !file.equals(state.root))) {
      call.answers(
          file,
          String.join(" ", Answers.status(file)),
          found -> wrongStatus(file, List.of(found.split(" ", -1))));
    }
  }

  private void checkSizeOf(Inode file) {
    long size = file.data.size();
    call.subject = Optional.of(file);
    call.check =
        found ->
            file.opaque || file.foreign || Answers.size(found).equals(OptionalLong.of(size))
                ? Optional.empty()
                : Optional.of(
                    Mismatch.wrong(
                        "size",
                        file.data.resizedBy(),
                        "it has " + found + ", and should have size=" + size));
  }

  /** Blames the first part of a status that is not the model's. */
  static Mismatch wrongStatus(Inode file, List<String> found) {
    List<String> expected = Answers.status(file);
    String detail =
        "it has " + String.join(" ", found) + ", and should have " + String.join(" ", expected);
    return switch (Arrays.mismatch(expected.toArray(), found.toArray())) {
      case 0 -> Mismatch.wrong("mode", file.causeOf(Inode.Aspect.MODE), detail);
      case 1 -> Mismatch.wrong("link count", file.causeOf(Inode.Aspect.LINKS), detail);
      case 2 -> Mismatch.wrong("owner", file.causeOf(Inode.Aspect.OWNER), detail);
      default -> Mismatch.wrong("size", file.data.resizedBy(), detail);
    };
  }

  void list(String path) {
    new DataCalls(state, call, cause)
        .open(path, Set.of("r"), open -> {})
        .ifPresent(
            directory -> {
              call.failsIf(!directory.isDirectory(), ErrorCode.ENOTDIR);
              if (!call.mustFail() && !directory.opaque && !directory.foreign) {
                Map<String, Integer> types =
                    new HashMap<>(
                        Map.of(".", Inode.Type.DIRECTORY.code, "..", Inode.Type.DIRECTORY.code));
                directory.entries.forEach((name, child) -> types.put(name, child.type.code));
                call.answers(
                    directory,
                    Answers.names(types),
                    found -> wrongListing(directory, types, found));
              }
            });
  }

  /** The answer is only a sum, so this looks for the one difference that would give it. */
  private static Mismatch wrongListing(Inode directory, Map<String, Integer> types, String found) {
    for (Map.Entry<String, String> changed : new TreeMap<>(directory.nameCauses).entrySet()) {
      String name = changed.getKey();
      Map<String, Integer> other = new HashMap<>(types);
      other.remove(name);
      if (Answers.names(other).equals(found)) {
        return Mismatch.wrong("listing", changed.getValue(), "it lacks " + name);
      }
      for (int type = 0; type < TYPE_CODES; type++) {
        other.put(name, type);
        if (Answers.names(other).equals(found)) {
          return Mismatch.wrong(
              "listing",
              changed.getValue(),
              types.containsKey(name)
                  ? "it gives " + name + " the type " + type + " in place of " + types.get(name)
                  : "it still has " + name);
        }
      }
    }
    return new Mismatch(
        "wrong listing",
        "it gives "
            + found
            + ", which is not the dots and "
            + directory.entries.keySet()
            + " with their types");
  }

  void readLink(String path) {
    Lookup.of(state, call, path)
        .existing(call)
        .ifPresent(
            link -> {
              call.failsIf(link.type != Inode.Type.SYMLINK, ErrorCode.EINVAL);
              if (!call.mustFail() && !link.opaque) {
                call.answers(
                    link,
                    Answers.link(link.data.read(0, (int) link.data.size())),
                    found ->
                        Mismatch.wrong(
                            "text of a link",
                            link.data.resizedBy(),
                            "it gives "
                                + Answers.count(found)
                                + " bytes that are not the link's "
                                + link.data.size()));
              }
            });
  }

  private void changesInode(Inode file) {
    call.failsIf(state.isReadOnly(), ErrorCode.EROFS);
    call.mayFailAnyhowIf(file.foreign && state.user != 0);
    state.mayRunOut(call, 0, 0);
  }

  void chmod(String path, int permissions) {
    opened(path)
        .ifPresent(
            file -> {
              changesInode(file);
              call.failsIf(!state.owns(file) && !file.opaque && !file.foreign, ErrorCode.EPERM);
              // A user's special bits are refused by one system, and silently dropped by another.
              boolean unsure =
                  state.user != 0
                      && (permissions & SPECIAL_BITS) != 0
                      && !(file.isDirectory() && (permissions & SPECIAL_BITS) == STICKY);
              call.mayFailIf(unsure, ErrorCode.EPERM, ErrorCode.EFTYPE);
              call.onSuccess =
                  any -> {
                    file.permissions = permissions & 07777;
                    file.opaque |= unsure;
                    file.changedBy(cause, Inode.Aspect.MODE);
                  };
            });
  }

  /** The step sets the user and the group to one number. */
  void chown(String path, long id) {
    if (id >= Integer.MAX_VALUE) {
      throw new Unpredictable();
    }
    opened(path)
        .ifPresent(
            file -> {
              changesInode(file);
              call.failsIf(
                  state.user != 0
                      && !(state.owns(file) && id == state.user)
                      && !file.opaque
                      && !file.foreign,
                  ErrorCode.EPERM);
              call.onSuccess =
                  any -> {
                    file.user = id;
                    file.group = id;
                    file.opaque |= (file.permissions & SPECIAL_BITS & ~STICKY) != 0;
                    file.changedBy(cause, Inode.Aspect.OWNER);
                  };
            });
  }

  /** UFS1 has no attributes, and Linux has the user's only on files and directories. */
  private Optional<Inode> withAttributes(String path, String name, int access) {
    Optional<Inode> opened = opened(path);
    opened.ifPresent(
        file -> {
          call.mayFailAnyhowIf(
              file.type == Inode.Type.FIFO
                  || state.volume.maxAttributeBytes() == 0
                  || file.foreign
                  || name.length() > MAX_ATTRIBUTE_NAME_BYTES);
          state.needs(call, file, access);
          if (access == State.WRITE) {
            call.failsIf(state.isReadOnly(), ErrorCode.EROFS);
            call.mayFailIf((file.permissions & STICKY) != 0 && !state.owns(file), ErrorCode.EPERM);
            state.mayRunOut(call, 2L * state.volume.blockBytes(), 0);
          }
        });
    return opened;
  }

  private static boolean knowsAttributesOf(Inode file) {
    return !file.opaque && !file.foreign;
  }

  void setAttribute(String path, String name, int bytes) {
    byte[] value = new byte[bytes];
    state.stamps.upcoming().fill(0, value, 0, bytes);
    withAttributes(path, name, State.WRITE)
        .ifPresent(
            file -> {
              int others =
                  file.attributes.entrySet().stream()
                      .mapToInt(
                          old ->
                              ATTRIBUTE_OVERHEAD_BYTES
                                  + old.getKey().length()
                                  + old.getValue().length)
                      .sum();
              call.mayFailIf(
                  others + ATTRIBUTE_OVERHEAD_BYTES + name.length() + bytes
                      > state.volume.maxAttributeBytes(),
                  ErrorCode.ENOSPC,
                  ErrorCode.E2BIG,
                  ErrorCode.ERANGE,
                  ErrorCode.EINVAL);
              // When the disk is full, the area may have been cut before it could be written again.
              call.onFailure = any -> file.opaque |= state.isTight();
              call.onSuccess =
                  any -> {
                    file.attributes.put(name, value);
                    file.attributeCauses.put(name, cause);
                    file.changedBy(cause, Inode.Aspect.ATTRIBUTES);
                    state.wroteTo(file);
                  };
            });
  }

  void removeAttribute(String path, String name) {
    withAttributes(path, name, State.WRITE)
        .ifPresent(
            file -> {
              call.failsIf(
                  knowsAttributesOf(file) && !file.attributes.containsKey(name), ErrorCode.ENOATTR);
              call.onFailure = any -> file.opaque |= state.isTight();
              call.onSuccess =
                  any -> {
                    file.attributes.remove(name);
                    file.attributeCauses.put(name, cause);
                    file.changedBy(cause, Inode.Aspect.ATTRIBUTES);
                    state.wroteTo(file);
                  };
            });
  }

  void getAttribute(String path, String name) {
    withAttributes(path, name, State.READ)
        .filter(MetadataCalls::knowsAttributesOf)
        .ifPresent(
            file -> {
              byte[] value = file.attributes.get(name);
              call.failsIf(value == null, ErrorCode.ENOATTR);
              if (value != null) {
                call.answers(
                    file,
                    Answers.data(value, 0),
                    found ->
                        Mismatch.wrong(
                            "attribute",
                            file.attributeCauses.getOrDefault(name, Inode.FROM_THE_IMAGE),
                            "it gives "
                                + Answers.count(found)
                                + " bytes that are not the "
                                + value.length
                                + " that were set"));
              }
            });
  }

  void listAttributes(String path) {
    withAttributes(path, "", State.READ)
        .filter(MetadataCalls::knowsAttributesOf)
        .ifPresent(
            file -> {
              Map<String, Integer> names = new HashMap<>();
              file.attributes.keySet().forEach(name -> names.put(name, 0));
              call.answers(
                  file,
                  Answers.names(names),
                  found ->
                      Mismatch.wrong(
                          "list of attributes",
                          file.causeOf(Inode.Aspect.ATTRIBUTES),
                          "it gives " + found + ", which is not " + file.attributes.keySet()));
            });
  }
}
