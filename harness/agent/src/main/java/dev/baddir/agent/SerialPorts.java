package dev.baddir.agent;

import dev.baddir.agent.CommandLine.Option;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Gets a copy of the serial output through QEMU's {@code logfile}, which leaves the port as it is.
 */
final class SerialPorts {
  /** A file that QEMU will write a port's output to: after what it holds now, or in place of it. */
  record Log(Path file, boolean appended) {}

  private SerialPorts() {}

  /** Adds a log in {@code workspace} to each port that can have one and has none. */
  static List<Log> tap(CommandLine line, Path directory, Path workspace) {
    List<Log> logs = new ArrayList<>();
    List<Option> ports = line.options("serial");
    for (int number = 0; number < ports.size(); number++) {
      Option port = ports.get(number);
      // The name that QEMU itself gives the port's chardev, which a QMP client may rely on.
      String id = "serial" + number;
      Log own = new Log(workspace.resolve(id), false);
      if (port.value().startsWith("chardev:")) {
        tapChardev(line, port.value().substring("chardev:".length()), directory, own)
            .filter(log -> !logs.contains(log))
            .ifPresent(logs::add);
      } else if (port.value().matches("stdio|pty|null|file:.+") && chardev(line, id).isEmpty()) {
        String backend =
            port.value().startsWith("file:")
                ? "file,path=" + Settings.escaped(port.value().substring("file:".length()))
                : port.value();
        line.append("chardev", backend + ",id=" + id + ",logfile=" + Settings.escaped(own.file()));
        line.replace(port, "serial", "chardev:" + id);
        logs.add(own);
      }
    }
    return logs;
  }

  private static Optional<Log> tapChardev(CommandLine line, String id, Path directory, Log own) {
    Optional<Option> chardev = chardev(line, id);
    if (chardev.isEmpty()) {
      return Optional.empty();
    }
    Settings settings = Settings.parse(chardev.get().value(), "backend");
    if (settings.get("logfile").isEmpty()) {
      line.replace(
          chardev.get(),
          "chardev",
          chardev.get().value() + ",logfile=" + Settings.escaped(own.file()));
      return Optional.of(own);
    }
    Path theirs = directory.resolve(settings.get("logfile"));
    // Reading a pipe would take the bytes from its reader, and /dev/stdout is another file here.
    boolean plain =
        !theirs.startsWith("/dev/fd")
            && !theirs.toString().startsWith("/dev/std")
            && (Files.isRegularFile(theirs) || Files.notExists(theirs));
    return plain ? Optional.of(new Log(theirs, settings.isOn("logappend"))) : Optional.empty();
  }

  private static Optional<Option> chardev(CommandLine line, String id) {
    return line.options("chardev").stream()
        .filter(option -> Settings.parse(option.value(), "backend").get("id").equals(id))
        .findFirst();
  }
}
