package dev.baddir.agent;

import dev.baddir.agent.CommandLine.Option;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Finds the chosen drive on a command line, and works out how to put NBD in its place. */
final class Drives {
  /** Settings of the guest's device and of the block layer, which hold for any driver. */
  private static final Pattern KEPT =
      Pattern.compile(
          "id|node-name|if|index|bus|unit|media|snapshot|[rw]error|read-?only|auto-read-only"
              + "|force-share|cache(\\..*)?|discard|detect-zeroes|copy-on-read|throttling\\..*"
              + "|(bps|iops).*|group|stats-.*");

  /** Settings that name or tune the file, and mean nothing once it is gone. */
  private static final Pattern DROPPED =
      Pattern.compile(
          "file|format|(file\\.)?(driver|filename|aio|locking)"
              + "|file\\.(cache\\..*|discard|(auto-)?read-only)"
              + "|(l2-|refcount-)?cache-.*|lazy-refcounts|pass-discard-.*|overlap-check.*");

  private Drives() {}

  /**
   * Leaves the command line as it is until the drive is redirected.
   *
   * @param wanted an id, a node name or a file name; empty for the first disk
   * @throws IllegalArgumentException with the reason, if there is none that can be served
   */
  static Drive choose(CommandLine line, String wanted) {
    if (line.has("loadvm")) {
      throw new IllegalArgumentException("-loadvm needs the snapshots inside the image");
    }
    for (Option option : line.options("drive", "blockdev", "hda", "hdb", "hdc", "hdd")) {
      Optional<Drive> drive =
          option.name().equals("blockdev")
              ? blockdev(line, option, wanted)
              : drive(line, option, wanted);
      if (drive.isPresent()) {
        return drive.get();
      }
    }
    throw new IllegalArgumentException(
        wanted.isEmpty()
            ? "no -drive or -blockdev names a disk image"
            : "no -drive or -blockdev on a file is called '" + wanted + "'");
  }

  private static Optional<Drive> drive(CommandLine line, Option option, String wanted) {
    Settings drive =
        option.name().equals("drive")
            ? Settings.parse(option.value(), "")
            : Settings.parse("media=disk", "")
                .with("index", option.name().charAt(2) - 'a')
                .with("file", option.value());
    String file = either(drive.get("file"), drive.get("file.filename"));
    boolean isDisk =
        !drive.get("media").equals("cdrom") && !drive.get("if").matches("pflash|mtd|floppy");
    if (file.isEmpty() || !(wanted.isEmpty() ? isDisk : isCalled(wanted, file, drive))) {
      return Optional.empty();
    }
    if (drive.get("file").matches("[^/]*:.*") || !drive.get("file.driver").matches("|file")) {
      throw new IllegalArgumentException(file + " is not a plain file");
    }
    Settings kept = portable(drive).with("format", "raw");
    return Optional.of(
        new Drive(
            file,
            format(either(drive.get("format"), drive.get("driver"))),
            socket -> line.replace(option, "drive", onNbd(kept, "file.", socket))));
  }

  /** Starts from the node that names the file, which a format node may hold or refer to. */
  private static Optional<Drive> blockdev(CommandLine line, Option option, String wanted) {
    Settings node = settings(option);
    boolean nested = node.get("file.driver").equals("file");
    if (!nested && !node.get("driver").equals("file")) {
      return Optional.empty();
    }
    String file = node.get(nested ? "file.filename" : "filename");
    Optional<Option> above =
        line.options("blockdev").stream()
            .filter(other -> !nested && refersTo(settings(other), "file", node))
            .findFirst();
    Settings top = above.map(Drives::settings).orElse(node);
    if (!(wanted.isEmpty() ? isDisk(line, top) : isCalled(wanted, file, node, top))) {
      return Optional.empty();
    }
    String format = nested || above.isPresent() ? format(top.get("driver")) : "raw";
    Settings kept = portable(node);
    Settings keptAbove = portable(top).with("driver", "raw").with("file", node.get("node-name"));
    return Optional.of(
        new Drive(
            file,
            format,
            socket -> {
              line.replace(
                  option,
                  "blockdev",
                  nested
                      ? onNbd(kept.with("driver", "raw"), "file.", socket)
                      : onNbd(kept, "", socket));
              above.ifPresent(other -> line.replace(other, "blockdev", keptAbove.toString()));
            }));
  }

  /** Firmware, CDs and backing files are not what a user means by the first disk. */
  private static boolean isDisk(CommandLine line, Settings node) {
    return line.options("machine", "M", "device", "blockdev").stream()
        .map(Drives::settings)
        .noneMatch(
            user ->
                Stream.of("pflash0", "pflash1", "backing")
                        .anyMatch(key -> refersTo(user, key, node))
                    || (user.get("driver").matches(".*-cd|floppy")
                        && refersTo(user, "drive", node)));
  }

  private static boolean refersTo(Settings user, String key, Settings node) {
    return !user.get(key).isEmpty() && user.get(key).equals(node.get("node-name"));
  }

  private static Settings settings(Option option) {
    return Settings.parse(option.value(), "driver");
  }

  private static boolean isCalled(String wanted, String file, Settings... nodes) {
    return file.equals(wanted)
        || file.endsWith("/" + wanted)
        || Stream.of(nodes)
            .anyMatch(node -> List.of(node.get("id"), node.get("node-name")).contains(wanted));
  }

  private static String format(String name) {
    if (!name.matches("|raw|qcow2")) {
      throw new IllegalArgumentException("the format " + name + " is neither raw nor qcow2");
    }
    return name;
  }

  /** A setting that is not known may change what the guest sees, so it is never just dropped. */
  private static Settings portable(Settings node) {
    for (String key : node.keys()) {
      boolean noBacking = key.equals("backing") && node.get(key).isEmpty();
      if (!KEPT.matcher(key).matches() && !DROPPED.matcher(key).matches() && !noBacking) {
        throw new IllegalArgumentException("the drive's setting '" + key + "' cannot be kept");
      }
    }
    return node.only(key -> KEPT.matcher(key).matches());
  }

  private static String onNbd(Settings node, String prefix, Path socket) {
    return node.with(prefix + "driver", "nbd")
        .with(prefix + "server.type", "unix")
        .with(prefix + "server.path", socket)
        .toString();
  }

  private static String either(String first, String second) {
    return first.isEmpty() ? second : first;
  }
}
