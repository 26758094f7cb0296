package dev.baddir.internal.executor;

import static dev.baddir.internal.executor.Verb.once;
import static java.util.Map.entry;

import dev.baddir.workload.Operation;
import java.util.Map;

/**
 * The steps that reach a file's data by a less usual call. No stock program makes most of these
 * calls, so their commands leave the same contents by plain reads and writes.
 */
final class DataVerbs {
  static final Map<Operation, Verb> ALL =
      Map.ofEntries(
          entry(
              Operation.WRITE,
              once("WITH(O_WRONLY | O_CREAT, pattern(file, number(extra), 0));", DataVerbs::write)),
          entry(
              Operation.WRITE_THROUGH,
              once(
                  "WITH(O_WRONLY | O_CREAT | O_THROUGH, pattern(file, number(extra), 0));",
                  s -> write(s) + " && " + s.userland().fsync(s.path()))),
          entry(
              Operation.PUNCH,
              once("WITH(O_WRONLY, punch(file));", s -> zero(s, s.step().argument(2)))),
          entry(Operation.MAP, once("WITH(O_RDWR, map(file));", s -> zero(s, "0"))),
          entry(
              Operation.ALLOCATE,
              once(
                  "WITH(O_WRONLY, allocate(file));",
                  s ->
                      isFile(s)
                          + "{ [ $(wc -c <"
                          + s.path()
                          + ") -ge "
                          + s.second()
                          + " ] || truncate -s "
                          + s.second()
                          + " "
                          + s.path()
                          + "; }")),
          entry(
              Operation.SEND,
              once(
                  "WITH_FILE(send_file(file));",
                  s -> isFile(s) + "head -c 8192 " + s.path() + " >/dev/null")),
          entry(
              Operation.COPY,
              once(
                  "WITH_FILE(copy(file));",
                  s ->
                      isFile(s)
                          + s.unless("-L", s.otherPath())
                          + "head -c 262144 "
                          + s.path()
                          + " >"
                          + s.otherPath())),
          entry(
              Operation.SEEK,
              once("WITH_FILE(seek(file));", s -> "ls -ds " + s.path() + " >/dev/null")),
          entry(
              Operation.FDATASYNC,
              once("WITH_FILE(TRY(SYS_fdatasync, file));", s -> s.userland().fsync(s.path()))));

  private DataVerbs() {}

  private static String isFile(Operands s) {
    return s.unless("-L", s.path()) + "[ -f " + s.path() + " ] && ";
  }

  private static String writeAt(Operands s, String offset) {
    return " | dd status=none conv=notrunc bs=1 seek=" + offset + " of=" + s.path();
  }

  private static String write(Operands s) {
    return s.unless("-L", s.path()) + s.pattern() + writeAt(s, s.step().argument(2));
  }

  /** What lies past the end of the file is left alone. */
  private static String zero(Operands s, String offset) {
    return isFile(s)
        + "dd status=none bs=1 skip="
        + offset
        + " count="
        + s.second()
        + " if="
        + s.path()
        + " | tr '\\001-\\377' '\\000'"
        + writeAt(s, offset);
  }
}
