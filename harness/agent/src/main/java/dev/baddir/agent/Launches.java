package dev.baddir.agent;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import javax.management.JMException;
import javax.management.ObjectName;
import org.jspecify.annotations.Nullable;

/** The QEMUs that this JVM has started, and their beans. */
final class Launches {
  /**
   * A bean outlives its QEMU so that it can be inspected, but it holds all that the guest wrote.
   */
  private static final int ENDED_BEANS_KEPT = 4;

  private static final AtomicInteger COUNT = new AtomicInteger();
  private static final Set<Launch> LIVE = ConcurrentHashMap.newKeySet();
  private static final Deque<ObjectName> ENDED = new ArrayDeque<>();
  private static volatile AgentOptions options = AgentOptions.parse("");

  static {
    Runtime.getRuntime()
        .addShutdownHook(new Thread(() -> LIVE.forEach(Launch::close), "baddir-agent-exit"));
  }

  private Launches() {}

  static void configure(AgentOptions chosen) {
    options = chosen;
  }

  /**
   * Called by {@link ProcessHook}, in the JDK's types alone.
   *
   * @return the command to run, and what to tell of its process: null if it did not start
   */
  static Map.Entry<String[], Consumer<@Nullable Process>> prepare(
      String[] command, @Nullable String directory) {
    CommandLine line = new CommandLine(List.of(command));
    try {
      if (!line.has("version", "help", "h")) {
        Launch launch =
            new Launch(line, Path.of(Objects.toString(directory, "")).toAbsolutePath(), options);
        LIVE.add(launch);
        return Map.entry(line.words().toArray(String[]::new), process -> started(launch, process));
      }
    } catch (IOException | RuntimeException | LinkageError e) {
      Agent.say(
          "warning: "
              + command[0]
              + " runs as it is, with no faults and on its own image: "
              + (e instanceof RuntimeException
                  ? Objects.toString(e.getMessage(), e.toString())
                  : e));
    }
    return Map.entry(command, process -> {});
  }

  private static void started(Launch launch, @Nullable Process process) {
    if (process == null) {
      end(launch);
      return;
    }
    launch.started(process.pid());
    try {
      ObjectName name = new ObjectName("baddir:type=Disk,launch=" + COUNT.incrementAndGet());
      ManagementFactory.getPlatformMBeanServer().registerMBean(launch.bean(), name);
      afterExit(launch, process, () -> retire(name));
    } catch (JMException e) {
      Agent.say("warning: the disk has no JMX bean: " + e);
    }
    afterExit(launch, process, () -> end(launch));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The actions report their own failures.
  private static void afterExit(Launch launch, Process process, Runnable action) {
    // A daemon goes on using the disk after the process that we know has ended.
    if (!launch.isDaemon()) {
      // The handle's future, unlike the Process's, does not wait for the owner's streams.
      process.toHandle().onExit().thenRun(action);
    }
  }

  private static void end(Launch launch) {
    launch.close();
    LIVE.remove(launch);
  }

  private static synchronized void retire(ObjectName name) {
    ENDED.add(name);
    if (ENDED.size() > ENDED_BEANS_KEPT) {
      try {
        ManagementFactory.getPlatformMBeanServer().unregisterMBean(ENDED.remove());
      } catch (JMException e) {
        // A JMX client has removed it already.
      }
    }
  }
}
