package dev.baddir.internal.model;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Where a path leads. A link on the way is followed, and one at the end is not.
 *
 * @param directory that holds the last name; the root if the path does not get that far
 * @param reached whether it gets that far
 */
record Lookup(Inode directory, String name, Optional<Inode> found, boolean reached) {
  private static final int MAX_NAME_BYTES = 255;

  /** FreeBSD follows 32 links and Linux 40. Between 30 and those the model would have to guess. */
  private static final int LINKS_SURELY_FOLLOWED = 30;

  private static final int LINKS_NEVER_FOLLOWED = 41;

  /** Room for the mount point, which is part of every path. */
  private static final int MOUNT_POINT_BYTES = 64;

  /** FAT ignores case, refuses some characters, and knows a file by a short name too. */
  private static final Pattern PLAIN_NAME = Pattern.compile("[a-z0-9_-]+");

  static Lookup of(State state, Expectation call, String path) {
    if (path.getBytes(UTF_8).length > state.semantics.maxPathBytes() - MOUNT_POINT_BYTES
        || (path.length() > 1 && path.endsWith("/"))) {
      throw new Unpredictable();
    }
    Deque<String> names = new ArrayDeque<>(namesIn(path));
    // FreeBSD measures a name before it looks at what the name is in.
    call.mayFailIf(
        names.stream().anyMatch(name -> name.getBytes(UTF_8).length > MAX_NAME_BYTES),
        ErrorCode.ENAMETOOLONG);
    Inode directory = state.root;
    int links = 0;
    while (!names.isEmpty()) {
      String name = names.remove();
      state.needs(call, directory, State.SEARCH);
      Inode child = directory.entries.get(name);
      if (directory.failedNames.contains(name)) {
        call.suspect = Optional.ofNullable(directory.nameCauses.get(name));
      }
      if (name.getBytes(UTF_8).length > MAX_NAME_BYTES) {
        return stopped(state, call, ErrorCode.ENAMETOOLONG);
      } else if (!state.volume.isUnix() && !PLAIN_NAME.matcher(name).matches()) {
        throw new Unpredictable();
      } else if (names.isEmpty()) {
        if (links > LINKS_SURELY_FOLLOWED) {
          throw new Unpredictable();
        }
        call.mayFailAnyhowIf(child != null && child.opaque);
        return new Lookup(directory, name, Optional.ofNullable(child), true);
      } else if (child == null) {
        if (directory.foreign) {
          throw new Unpredictable();
        }
        return stopped(state, call, ErrorCode.ENOENT);
      } else if (child.type == Inode.Type.SYMLINK) {
        if (++links == LINKS_NEVER_FOLLOWED) {
          return stopped(state, call, ErrorCode.ELOOP);
        }
        follow(state, call, child, names);
      } else if (child.isDirectory()) {
        directory = child;
      } else {
        return stopped(state, call, ErrorCode.ENOTDIR);
      }
    }
    return new Lookup(state.root, "", Optional.of(state.root), true);
  }

  private static void follow(State state, Expectation call, Inode link, Deque<String> names) {
    String text = new String(link.data.read(0, (int) link.data.size()), UTF_8);
    // Among threads, the paths of two calls must show whether they meet.
    if (text.startsWith("/")
        || state.thread != 0
        || link.opaque
        || state.options.contains("nosymfollow")) {
      throw new Unpredictable();
    }
    // The link's text and the rest of the path have to fit into one buffer together.
    call.mayFailIf(
        text.length() + names.stream().mapToInt(name -> name.length() + 1).sum()
            >= state.semantics.maxPathBytes(),
        ErrorCode.ENAMETOOLONG);
    List<String> more = namesIn(text);
    for (int i = more.size() - 1; i >= 0; i--) {
      names.push(more.get(i));
    }
  }

  private static List<String> namesIn(String path) {
    List<String> names = Stream.of(path.split("/")).filter(name -> !name.isEmpty()).toList();
    if (names.contains(".") || names.contains("..")) {
      throw new Unpredictable();
    }
    return names;
  }

  private static Lookup stopped(State state, Expectation call, ErrorCode error) {
    call.failsIf(true, error);
    return new Lookup(state.root, "", Optional.empty(), false);
  }

  /** Whether the name may be there although the model does not have it. */
  boolean isUnknown() {
    return reached && found.isEmpty() && directory.foreign;
  }

  /** The file, which the step needs to be there. */
  Optional<Inode> existing(Expectation call) {
    if (isUnknown()) {
      throw new Unpredictable();
    }
    call.failsIf(reached && found.isEmpty(), ErrorCode.ENOENT);
    return found;
  }

  boolean isRoot() {
    return reached && name.isEmpty();
  }
}
