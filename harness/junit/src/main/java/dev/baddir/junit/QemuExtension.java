package dev.baddir.junit;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.images.internal.Folders;
import dev.baddir.run.RunOptions;
import dev.baddir.vm.Vm;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Parameter;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.LifecycleMethodExecutionExceptionHandler;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolutionException;
import org.junit.jupiter.api.extension.ParameterResolver;
import org.junit.jupiter.api.extension.TestExecutionExceptionHandler;
import org.opentest4j.TestAbortedException;

/** Resolves {@link Vm}, {@link VirtualDisk} and {@link RunOptions} parameters. */
final class QemuExtension
    implements ParameterResolver,
        AfterEachCallback,
        TestExecutionExceptionHandler,
        LifecycleMethodExecutionExceptionHandler {
  @Override
  public boolean supportsParameter(ParameterContext parameter, ExtensionContext context) {
    return List.of(Vm.class, VirtualDisk.class, RunOptions.class)
        .contains(parameter.getParameter().getType());
  }

  @Override
  public ExtensionContextScope getTestInstantiationExtensionContextScope(ExtensionContext root) {
    return ExtensionContextScope.TEST_METHOD;
  }

  @Override
  public Object resolveParameter(ParameterContext parameter, ExtensionContext context) {
    Class<?> type = parameter.getParameter().getType();
    if (type == Vm.class) {
      return TestResources.of(context).vm();
    }
    if (type == RunOptions.class) {
      return campaignOptions(context);
    }
    Stream<Parameter> before =
        Arrays.stream(parameter.getDeclaringExecutable().getParameters())
            .limit(parameter.getIndex());
    return TestResources.of(context)
        .disk((int) before.filter(other -> other.getType() == type).count());
  }

  /** Options for a campaign on this test's guest, in an empty folder. */
  static RunOptions campaignOptions(ExtensionContext context) {
    TestResources.of(context).vm(); // Skips the test if there is no guest.
    Settings settings = new Settings(context);
    Path folder = settings.folder().resolve("run");
    try {
      Folders.delete(folder);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    RunOptions options = RunOptions.of(settings.vm(), folder);
    return settings.property("seed").map(Words::number).map(options::seed).orElse(options);
  }

  @Override
  public void afterEach(ExtensionContext context) throws IOException {
    TestResources.of(context).checkAlive();
  }

  @Override
  public void handleTestExecutionException(ExtensionContext context, Throwable failure)
      throws Throwable {
    throw unwrapped(failure) instanceof TestAbortedException skip
        ? skip
        : TestResources.of(context).keep(failure);
  }

  @Override
  public void handleBeforeEachMethodExecutionException(ExtensionContext context, Throwable failure)
      throws Throwable {
    handleTestExecutionException(context, failure);
  }

  @Override
  public void handleBeforeAllMethodExecutionException(ExtensionContext context, Throwable failure)
      throws Throwable {
    handleTestExecutionException(context, failure);
  }

  /** JUnit wraps whatever a resolver throws, and a wrapped skip would count as a failure. */
  private static @Nullable Throwable unwrapped(Throwable failure) {
    return failure instanceof ParameterResolutionException ? failure.getCause() : failure;
  }
}
