package dev.baddir.workload;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** The built-in workloads. A path that a tree lacks costs one failed system call. */
final class Presets {
  private static final Map<String, List<Step>> WORKLOADS = new LinkedHashMap<>();

  static {
    add(
        "read-write",
        "mount rw; read /; probe /; add / 0; append /a 9000; rename /a/b/c /moved; remove /; umount");
    add("read-only", "mount ro; read /; probe /; get-attributes /; umount");
    add("look-ups", "mount rw; probe /; list /; umount");
    add(
        "create",
        "mount rw; mkdir /d; create /d/f 120000; add /a/b 1000; link /a/small /d/l; symlink /d/s "
            + "s".repeat(150)
            + "; fsync /d/f; umount");
    add(
        "rename",
        "mount rw; rename /a/b/c /empty; rename /a/zero /a/b/hard; rename /big /a/b/big; rename /empty/d /a/b/big/d; rename-all /; umount");
    add(
        "truncate",
        "mount rw; truncate /a/b 100000; truncate /a/sparse 200000; truncate /a 1500; truncate /a/b 0; umount");
    add("remove", "mount rw; remove /; create /again 120000; umount");
    add(
        "attributes",
        "mount rw; get-attributes /; set-attribute /a/attributed 9000; set-attribute /a/b 20; remove-attribute /a/b/c; remove /a; umount");
    add(
        "grow",
        "mount rw; append /a 100; fsync /a/small; append /a 20000; overwrite /a/sparse 110000; umount");
    add(
        "snapshot",
        "mount rw; snapshot /.snap/new; overwrite /a/b 100; remove /a/b/c; list /.snap; remove /.snap; umount");
  }

  private Presets() {}

  private static void add(String name, String steps) {
    WORKLOADS.put(name, List.copyOf(Workload.parse(steps.replace("; ", "\n"), name)));
  }

  static List<String> names() {
    return List.copyOf(WORKLOADS.keySet());
  }

  static List<Step> named(String name) {
    List<Step> steps = WORKLOADS.get(name.toLowerCase(Locale.ROOT));
    if (steps == null) {
      throw new IllegalArgumentException(
          "there is no workload and no file named '"
              + name
              + "': there are "
              + String.join(", ", names()));
    }
    return steps;
  }

  static List<Step> populate() {
    // Long names take /big past the size at which FreeBSD hashes a directory.
    String big =
        IntStream.range(0, 7)
            .mapToObj(
                i ->
                    (i < 2 ? "create " : "link /big/0-" + "n".repeat(250) + " ")
                        + "/big/"
                        + i
                        + "-"
                        + "n".repeat(250)
                        + (i < 2 ? " 2" : ""))
            .collect(Collectors.joining("\n"));
    return Workload.parse(
        """
        mount rw
        mkdir /a
        mkdir /a/b
        mkdir /a/b/c
        mkdir /a/b/c/d
        mkdir /big
        mkdir /empty
        create /a/b/c/indirect 120000
        create /a/small 6
        link /a/small /a/b/hard
        create /a/zero 0
        create /a/fragments 13000
        create /a/sparse 0
        truncate /a/sparse 20M
        create /a/attributed 10
        set-attribute /a/attributed 300
        symlink /a/short small
        symlink /a/long %s
        mkfifo /a/fifo
        %s
        umount
        """
            .formatted("x".repeat(200), big),
        "populate");
  }
}
