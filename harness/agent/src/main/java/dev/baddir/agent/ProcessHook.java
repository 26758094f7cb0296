package dev.baddir.agent;

import static net.bytebuddy.matcher.ElementMatchers.isStatic;
import static net.bytebuddy.matcher.ElementMatchers.named;
import static net.bytebuddy.matcher.ElementMatchers.takesArgument;

import java.io.File;
import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.lang.instrument.UnmodifiableClassException;
import java.lang.reflect.Method;
import java.security.ProtectionDomain;
import java.util.Map;
import java.util.function.Consumer;
import net.bytebuddy.ByteBuddy;
import net.bytebuddy.asm.Advice;
import net.bytebuddy.dynamic.ClassFileLocator;
import net.bytebuddy.implementation.Implementation;
import org.jspecify.annotations.Nullable;

/**
 * Hooks {@code ProcessImpl.start}. Every way of starting a process ends there, and it is handed a
 * copy of the command, so the caller's ProcessBuilder never changes.
 */
final class ProcessHook implements ClassFileTransformer {
  private static final String TARGET = "java.lang.ProcessImpl";
  private static boolean installed;

  /** The JVM drops whatever a transformer throws. */
  private volatile @Nullable Throwable failure;

  private ProcessHook() {}

  static synchronized void install(Instrumentation instrumentation) {
    if (installed) {
      return;
    }
    ProcessHook hook = new ProcessHook();
    try {
      Class<?> target = Class.forName(TARGET, false, null);
      instrumentation.addTransformer(hook, true);
      instrumentation.retransformClasses(target);
    } catch (ClassNotFoundException | UnmodifiableClassException e) {
      hook.failure = e;
    }
    if (hook.failure != null) {
      instrumentation.removeTransformer(hook);
      throw new IllegalStateException("cannot hook this JVM: " + hook.failure, hook.failure);
    }
    installed = true;
  }

  @Override
  public byte @Nullable [] transform(
      @Nullable ClassLoader loader,
      @Nullable String name,
      @Nullable Class<?> loaded,
      @Nullable ProtectionDomain domain,
      byte[] bytes) {
    // Classes that load during a retransformation arrive with its class too, so the name decides.
    if (loaded == null || !TARGET.replace('.', '/').equals(name)) {
      return null;
    }
    try {
      return new ByteBuddy()
          .with(Implementation.Context.Disabled.Factory.INSTANCE)
          .decorate(loaded, ClassFileLocator.Simple.of(TARGET, bytes))
          .visit(
              Advice.to(Start.class)
                  .on(named("start").and(isStatic()).and(takesArgument(0, String[].class))))
          .make()
          .getBytes();
    } catch (RuntimeException | LinkageError e) {
      failure = e;
      return null;
    }
  }

  /** Copied into java.base, which can name none of the agent's classes: hence the reflection. */
  static final class Start {
    private Start() {}

    @Advice.OnMethodEnter(suppress = Throwable.class)
    @SuppressWarnings("unchecked")
    static @Nullable Consumer<@Nullable Process> enter(
        @Advice.Argument(value = 0, readOnly = false) String[] command,
        @Advice.Argument(2) @Nullable String directory)
        throws ReflectiveOperationException {
      if (!new File(command[0]).getName().startsWith("qemu-system-")) {
        return null;
      }
      Method prepare =
          Class.forName("dev.baddir.agent.Launches", true, ClassLoader.getSystemClassLoader())
              .getDeclaredMethod("prepare", String[].class, String.class);
      prepare.setAccessible(true);
      Map.Entry<String[], Consumer<@Nullable Process>> launch =
          (Map.Entry<String[], Consumer<@Nullable Process>>)
              prepare.invoke(null, command, directory);
      command = launch.getKey();
      return launch.getValue();
    }

    @Advice.OnMethodExit(onThrowable = Throwable.class, suppress = Throwable.class)
    static void exit(
        @Advice.Enter @Nullable Consumer<@Nullable Process> started,
        @Advice.Return @Nullable Process process) {
      if (started != null) {
        started.accept(process);
      }
    }
  }
}
