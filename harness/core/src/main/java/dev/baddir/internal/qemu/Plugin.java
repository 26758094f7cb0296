package dev.baddir.internal.qemu;

import dev.baddir.disk.internal.Failures;
import dev.baddir.disk.internal.Text;
import dev.baddir.images.internal.Folders;
import dev.baddir.internal.support.Programs;
import dev.baddir.internal.support.Resources;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Builds plugin.c with the host's compiler, for the version of the interface that QEMU has. */
public final class Plugin {
  private static final String SOURCE = Resources.text(Plugin.class, "plugin.c");
  private static final int NEWEST_VERSION = 7;
  private static final Pattern TOO_OLD = Pattern.compile("minimum version of (\\d{1,4})");

  /** What QEMU says when it has loaded the plugin and given it no file to map. */
  private static final String LOADED = "qemu_plugin_install returned";

  private Plugin() {}

  /** Changes with the source, and when a compiler is installed. */
  public static String identity() {
    return SOURCE + Programs.find("cc");
  }

  /** As {@link #build}, keeping nothing. */
  public static String obstacleOn(Host host) {
    try {
      Path folder = Host.newWorkspace();
      try {
        return build(host, folder.resolve("plugin.so"));
      } finally {
        Folders.delete(folder);
      }
    } catch (IOException e) {
      return "it cannot be built: " + Failures.reason(e);
    }
  }

  /** Writes the plugin to a file. Returns why that cannot be done, or else an empty string. */
  public static String build(Host host, Path file) throws IOException {

    if (Programs.find("cc").isEmpty()) {
      return "there is no C compiler: run `make setup`";
    }
    Path workspace = Host.newWorkspace();
    try {
      Path source = Files.writeString(workspace.resolve("plugin.c"), SOURCE);
      for (int version = 1; version <= NEWEST_VERSION; ) {
        List<String> arguments =
            new ArrayList<>(
                List.of(
                    "-O2",
                    "-shared",
                    "-fPIC",
                    "-fno-builtin",
                    "-DVERSION=" + version,
                    "-o",
                    file.toString(),
                    source.toString()));
        arguments.addAll(
            System.getProperty("os.name").startsWith("Mac")
                ? List.of("-undefined", "dynamic_lookup")
                : List.of());
        Programs.Result compiled =
            Programs.run(Programs.require("cc"), arguments.toArray(String[]::new));
        String answer =
            compiled.status() != 0
                ? compiled.output()
                : host.run(
                    List.of(
                        Programs.QEMU,
                        "-machine",
                        "none",
                        "-accel",
                        "tcg",
                        "-display",
                        "none",
                        "-plugin",
                        Hardware.escaped(file)),
                    workspace,
                    List.of(file));
        Matcher tooOld = TOO_OLD.matcher(answer);
        if (!tooOld.find()) {
          return answer.contains(LOADED)
              ? ""
              : "it does not load: " + Text.printable(answer.strip());
        }
        version = Math.max(version + 1, Integer.parseInt(tooOld.group(1)));
      }
      return "this QEMU's interface for plugins is newer than baddir";
    } finally {
      Folders.delete(workspace);
    }
  }
}
