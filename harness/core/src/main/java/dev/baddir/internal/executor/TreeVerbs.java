package dev.baddir.internal.executor;

import static java.util.Map.entry;

import dev.baddir.workload.Operation;
import java.util.Map;

/** The steps that apply to a path and to everything below it. */
final class TreeVerbs {
  private static final String EVERY_FILE = "FILES | DIRECTORIES";
  private static final String FILES_TO_WRITE = "FILES | WRITES";

  static final Map<Operation, Verb> ALL =
      Map.ofEntries(
          entry(Operation.LIST, new Verb("LINKS", ";", Operands::list)),
          entry(
              Operation.READ,
              new Verb(
                  "FILES | LINKS",
                  "read_ends(file, size);",
                  s ->
                      s.list()
                          + "; "
                          + s.each("l", "test -e \"$f\" || :")
                          + "; "
                          + s.forEach("f", "head -c 262144 {} + -exec tail -c 1")
                          + " >/dev/null")),
          entry(
              Operation.PROBE,
              new Verb(
                  "DIRECTORIES",
                  "probe(file);",
                  s -> s.each("d", "test -e \"$f/missing\" || :", "test -e \"$f/..\""))),
          entry(
              Operation.ADD,
              new Verb(
                  "DIRECTORIES",
                  "create(file, \"new-file\"); TRY(SYS_mkdirat, file, \"new-directory\", 0777);",
                  s ->
                      s.each(
                          "d", s.pattern() + " >\"$f/new-file\"", "mkdir \"$f/new-directory\""))),
          entry(
              Operation.APPEND,
              new Verb(
                  FILES_TO_WRITE,
                  "pattern(file, size, 0);",
                  s -> s.each("f", s.pattern() + " >>\"$f\""))),
          entry(
              Operation.OVERWRITE,
              new Verb(
                  FILES_TO_WRITE,
                  "pattern(file, 0, 0);",
                  s -> s.each("f", s.pattern() + " 1<>\"$f\""))),
          entry(
              Operation.TRUNCATE,
              new Verb(
                  FILES_TO_WRITE,
                  "TRY(SYS_ftruncate, file, number(argument));",
                  s -> s.forEach("f", "truncate -s " + s.second()))),
          entry(
              Operation.RENAME_ALL,
              new Verb(
                  "NAMES | NO_TILDES",
                  "if (depth > 0 && length(name) < 255) TRY(SYS_renameat, parent, name, parent, join(data, name, \"~\"));",
                  Operands::renameAll)),
          entry(
              Operation.REMOVE,
              new Verb(
                  "NAMES",
                  "if (depth > 0 || path[sizeof MOUNT_POINT]) TRY(SYS_unlinkat, parent, name, type == DIRECTORY ? AT_REMOVEDIR : 0);",
                  s ->
                      s.first().equals("/")
                          ? "rm -rf $mnt/* $mnt/.[!.]* $mnt/..?*"
                          : "rm -r " + s.path() + " </dev/null")),
          entry(
              Operation.SHARE,
              new Verb(
                  EVERY_FILE,
                  "TRY(SYS_fchmod, file, type == DIRECTORY ? 0777 : 0666);",
                  s -> s.forEach("d", "chmod 777") + " && " + s.forEach("f", "chmod 666"))),
          entry(
              Operation.GET_ATTRIBUTES,
              new Verb(
                  EVERY_FILE,
                  "get_attributes(file);",
                  s -> s.eachFile(s.userland().getAttributes()))),
          entry(
              Operation.SET_ATTRIBUTE,
              new Verb(
                  EVERY_FILE,
                  "set_attribute(file);",
                  s -> s.withValue(s.eachFile(s.userland().setAttribute())))),
          entry(
              Operation.REMOVE_ATTRIBUTE,
              new Verb(
                  EVERY_FILE,
                  "call(SYS_removexattr, file, COLOUR);",
                  s -> s.eachFile(s.userland().removeAttribute()))));

  private TreeVerbs() {}
}
