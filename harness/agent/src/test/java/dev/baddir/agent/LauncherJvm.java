package dev.baddir.agent;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.awaitility.Awaitility.await;

import com.sun.tools.attach.VirtualMachine;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import javax.management.JMX;
import javax.management.MBeanServerConnection;
import javax.management.ObjectName;
import javax.management.remote.JMXConnectorFactory;
import javax.management.remote.JMXServiceURL;
import org.awaitility.core.ConditionFactory;

/** A separate JVM that runs {@link Launcher}, with nothing of baddir on its class path. */
final class LauncherJvm implements AutoCloseable {
  static final String AGENT_JAR = System.getProperty("agent.jar");

  private final Path folder;
  private final Process process;
  private int linesRead;

  LauncherJvm(Path folder, List<String> jvmOptions, String command) throws Exception {
    this.folder = folder;
    Path home = Path.of(System.getProperty("agent.java.home", System.getProperty("java.home")));
    Path classes =
        Path.of(Launcher.class.getProtectionDomain().getCodeSource().getLocation().toURI());
    List<String> words = new ArrayList<>(List.of(home.resolve("bin/java").toString()));
    words.addAll(jvmOptions);
    words.addAll(
        List.of(
            "-XX:TieredStopAtLevel=1",
            "-Xlog:disable",
            "-Djava.rmi.server.hostname=127.0.0.1",
            "-Djava.io.tmpdir=" + Files.createDirectory(folder.resolve("tmp")),
            "-cp",
            classes.toString(),
            Launcher.class.getName()));
    words.addAll(List.of(command.split(" ")));
    process =
        new ProcessBuilder(words)
            .directory(folder.toFile())
            .redirectOutput(folder.resolve("out").toFile())
            .redirectError(folder.resolve("err").toFile())
            .start();
  }

  static ConditionFactory soon() {
    return await().pollInterval(Duration.ofMillis(20)).atMost(Duration.ofMinutes(1));
  }

  /** Waits until the program is about to start its command. */
  void awaitReady() throws IOException {
    while (!nextLine().equals("ready")) {
      // The flight recorder announces itself first.
    }
  }

  void awaitLine(String text) {
    soon().atMost(Duration.ofMinutes(3)).until(() -> lines().contains(text));
  }

  /** Types a key, and returns the line that answers it. */
  String press(char key) throws IOException {
    process.getOutputStream().write(key);
    process.getOutputStream().flush();
    return nextLine();
  }

  private String nextLine() throws IOException {
    soon().until(() -> lines().size() > linesRead || !process.isAlive());
    if (lines().size() <= linesRead) {
      throw new AssertionError("the JVM ended: " + errors());
    }
    return lines().get(linesRead++);
  }

  private List<String> lines() throws IOException {
    String text = Files.readString(folder.resolve("out"), ISO_8859_1);
    return text.substring(0, text.lastIndexOf('\n') + 1).lines().toList();
  }

  String errors() throws IOException {
    return Files.readString(folder.resolve("err"), ISO_8859_1);
  }

  void attachAgent(String options) throws Exception {
    VirtualMachine jvm = VirtualMachine.attach(Long.toString(process.pid()));
    try {
      jvm.loadAgent(AGENT_JAR, options);
    } finally {
      jvm.detach();
    }
  }

  /** The first launch's bean, reached as JConsole would. */
  DiskMXBean bean() throws Exception {
    VirtualMachine jvm = VirtualMachine.attach(Long.toString(process.pid()));
    try {
      MBeanServerConnection beans =
          JMXConnectorFactory.connect(new JMXServiceURL(jvm.startLocalManagementAgent()))
              .getMBeanServerConnection();
      ObjectName name = new ObjectName("baddir:type=Disk,launch=1");
      soon().until(() -> beans.isRegistered(name));
      return JMX.newMXBeanProxy(beans, name, DiskMXBean.class);
    } finally {
      jvm.detach();
    }
  }

  /** Lets the program end by itself, and returns its status. */
  int finish() throws IOException {
    process.getOutputStream().close();
    soon().until(() -> !process.isAlive());
    return process.exitValue();
  }

  @Override
  public void close() {
    process.descendants().forEach(ProcessHandle::destroyForcibly);
    process.destroyForcibly().onExit().join();
  }
}
