package dev.baddir.testcontainers;

import com.github.dockerjava.api.model.AccessMode;
import com.github.dockerjava.api.model.Bind;
import com.github.dockerjava.api.model.Device;
import com.github.dockerjava.api.model.ExposedPort;
import com.github.dockerjava.api.model.HostConfig;
import com.github.dockerjava.api.model.PortBinding;
import com.github.dockerjava.api.model.Ports;
import com.github.dockerjava.api.model.Volume;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;

/** What a container needs in order to run one command: files, a port, a device and a user. */
record Wiring(List<String> command, Path workspace, List<Path> inputs) {
  static final String QEMU_SSH_ADDRESS = "127.0.0.1:2222";
  static final int PUBLISHED_PORT = 2200;

  /**
   * The container's main process. The guest has no router, so it can answer only a connection that
   * QEMU took from its own loopback, and a published port's connections come from the bridge.
   */
  static final List<String> RELAY =
      List.of(
          "socat",
          "-d",
          "-d",
          "TCP4-LISTEN:" + PUBLISHED_PORT + ",fork,reuseaddr,nodelay",
          "TCP4:" + QEMU_SSH_ADDRESS + ",nodelay");

  /**
   * This JVM must own what is written. Its user is looked up inside, since a rootless engine
   * renumbers it.
   */
  private static final String AS_OWNER =
      """
      workspace=$1; shift
      exec setpriv --reuid "$(stat -c %u "$workspace")" --regid "$(stat -c %g "$workspace")" \\
        --groups "$(stat -c %g /dev/kvm 2>/dev/null || stat -c %g "$workspace")" "$@" 2>&1
      """;

  List<String> commandAsOwner() {
    return Stream.concat(
            Stream.of("sh", "-c", AS_OWNER, "baddir", workspace.toString()), command.stream())
        .toList();
  }

  void applyTo(HostConfig config) {
    // At their own paths, so that one command line serves inside and outside.
    List<Bind> binds = new ArrayList<>(List.of(bind(workspace, AccessMode.rw)));
    inputs.forEach(input -> binds.add(bind(input, AccessMode.ro)));
    config.withBinds(binds);
    // A guest may let root in with no password.
    config.withPortBindings(
        new PortBinding(Ports.Binding.bindIp("127.0.0.1"), ExposedPort.tcp(PUBLISHED_PORT)));
    if (Collections.indexOfSubList(command, List.of("-accel", "kvm")) >= 0) {
      config.withDevices(new Device("rw", "/dev/kvm", "/dev/kvm"));
    }
  }

  private static Bind bind(Path path, AccessMode mode) {
    String name = path.toAbsolutePath().toString();
    return new Bind(name, new Volume(name), mode);
  }
}
