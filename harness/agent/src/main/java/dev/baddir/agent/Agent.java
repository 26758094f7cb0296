package dev.baddir.agent;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.internal.Text;
import java.lang.instrument.Instrumentation;
import org.jspecify.annotations.Nullable;

/** The entry points of {@code baddir-agent.jar}. */
final class Agent {
  private Agent() {}

  /**
   * For {@code -javaagent}. Bad options end the JVM: a run without its faults would prove nothing.
   */
  public static void premain(@Nullable String options, Instrumentation instrumentation) {
    try {
      install(options, instrumentation);
    } catch (IllegalArgumentException | IllegalStateException | ImageException e) {
      // An exception from here would make the JVM abort with a native crash report.
      say(String.valueOf(e.getMessage()));
      System.exit(2);
    }
  }

  /** For attaching to a running JVM. Attaching again replaces the options for later launches. */
  public static void agentmain(@Nullable String options, Instrumentation instrumentation) {
    install(options, instrumentation);
  }

  private static void install(@Nullable String options, Instrumentation instrumentation) {
    Launches.configure(AgentOptions.parse(options == null ? "" : options));
    ProcessHook.install(instrumentation);
  }

  /**
   * Goes to standard error, since touching a logging framework would initialise it for the host.
   */
  static void say(String message) {
    System.err.println("baddir-agent: " + Text.printable(message));
  }
}
