package dev.baddir.crash;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.disk.CrashState;
import dev.baddir.internal.executor.Commands;
import dev.baddir.internal.support.Shell;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A file that fsync has made durable, and the stretch of the workload during which it must survive.
 *
 * @param origin the path under which it was created, which is also its contents
 * @param names one of these must hold it; a rename adds another
 * @param from the mark after the fsync
 * @param until the mark before the step that ends the promise, or changes its names
 */
record Promise(String origin, int bytes, List<String> names, String from, String until) {
  static final String FIRST_MARK = before(0);
  private static final String NEVER = "";
  private static final Set<Operation> HARMLESS =
      EnumSet.of(
          Operation.LIST,
          Operation.READ,
          Operation.PROBE,
          Operation.ADD,
          Operation.APPEND,
          Operation.VERIFY,
          Operation.VERIFY_END,
          Operation.VERIFY_ATTRIBUTE,
          Operation.MKDIR,
          Operation.FSYNC,
          Operation.SYNC,
          Operation.SNAPSHOT,
          Operation.MARK,
          Operation.SYMLINK,
          Operation.MKFIFO,
          Operation.UMOUNT,
          Operation.MOUNT);

  /** The name of the mark that {@link #marked} puts before a step. */
  private static String before(int step) {
    return "step " + (step + 1);
  }

  /** The steps with a mark before each and after the last. */
  static List<Step> marked(List<Step> steps) {
    return IntStream.rangeClosed(0, steps.size())
        .boxed()
        .flatMap(
            i ->
                Stream.concat(
                    Stream.of(Step.of(Operation.MARK, before(i))), steps.stream().skip(i).limit(1)))
        .toList();
  }

  /**
   * What a workload promises. Where a step's effect on a file is in doubt, the promise ends there.
   */
  static List<Promise> of(List<Step> steps, IntPredicate succeeded) {
    Map<String, Promise> created = new HashMap<>();
    // A name is promised only where the directories that lead to it have been fsynced too.
    Set<String> unsynced = new HashSet<>();
    List<Promise> open = new ArrayList<>();
    List<Promise> all = new ArrayList<>();
    for (int i = 0; i < steps.size(); i++) {
      Step step = steps.get(i);
      String path = step.arguments().isEmpty() ? "" : step.argument(0);
      if (!HARMLESS.contains(step.operation())) {
        created.keySet().removeIf(name -> touches(step, name));
        for (Promise promise :
            open.stream()
                .filter(candidate -> candidate.names.stream().anyMatch(name -> touches(step, name)))
                .toList()) {
          open.remove(promise);
          all.add(
              new Promise(promise.origin, promise.bytes, promise.names, promise.from, before(i)));
          String name = promise.names.get(promise.names.size() - 1);
          if (step.operation() == Operation.RENAME
              && isUnder(name, path)
              && promise.names.stream().noneMatch(old -> isUnder(old, step.argument(1)))) {
            List<String> either =
                Stream.concat(
                        promise.names.stream(),
                        Stream.of(step.argument(1) + name.substring(path.length())))
                    .toList();
            open.add(new Promise(promise.origin, promise.bytes, either, before(i), NEVER));
          }
        }
      }
      if (step.operation() == Operation.MKDIR || step.operation() == Operation.RENAME) {
        unsynced.add(step.argument(step.arguments().size() - 1));
      } else if (step.operation() == Operation.FSYNC && succeeded.test(i)) {
        unsynced.remove(path);
      }
      if (step.operation() == Operation.CREATE
          && succeeded.test(i)
          && Long.parseLong(step.argument(1)) <= 1 << 24) {
        created.put(
            path,
            new Promise(path, Integer.parseInt(step.argument(1)), List.of(path), NEVER, NEVER));
      } else if (step.operation() == Operation.FSYNC
          && succeeded.test(i)
          && created.containsKey(path)
          && unsynced.stream().noneMatch(directory -> isUnder(path, directory))) {
        open.add(
            new Promise(path, created.remove(path).bytes, List.of(path), before(i + 1), NEVER));
      }
    }
    all.addAll(open);
    return all;
  }

  private static boolean touches(Step step, String name) {
    return step.operation() == Operation.SH
        || step.arguments().stream().anyMatch(path -> isUnder(name, path));
  }

  private static boolean isUnder(String name, String path) {
    return path.equals("/") || (name + "/").startsWith(path + "/");
  }

  boolean binds(CrashState state) {
    return state.mayFollow(from) && !state.follows(until);
  }

  /**
   * Whether a reader finds it whole under one of its names. The reader gives a file's first bytes.
   */
  boolean isKept(BiFunction<String, Integer, Optional<byte[]>> reader) {
    byte[] line = (origin + "\n").getBytes(UTF_8);
    return names.stream()
        .map(name -> reader.apply(name, bytes))
        .flatMap(Optional::stream)
        .anyMatch(
            found ->
                found.length >= bytes
                    && IntStream.range(0, bytes).allMatch(i -> found[i] == line[i % line.length]));
  }

  /** The same question, for a guest. */
  Step check() {
    if (names.size() == 1) {
      return Step.of(Operation.VERIFY, origin, bytes);
    }
    return Step.of(
        Operation.SH,
        "for f in "
            + names.stream().map(Shell::quote).collect(Collectors.joining(" "))
            + "; do ("
            + Commands.holds("\"$mnt$f\"", origin, bytes)
            + ") && exit 0; done; exit "
            + Commands.WRONG_DATA);
  }
}
