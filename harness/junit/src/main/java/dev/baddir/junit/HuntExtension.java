package dev.baddir.junit;

import dev.baddir.HarnessException;
import dev.baddir.LeftOut;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.hunt.Hunt;
import dev.baddir.hunt.Trial;
import dev.baddir.internal.findings.FindingWriter;
import dev.baddir.internal.report.Focus;
import dev.baddir.internal.report.Report;
import dev.baddir.internal.support.VmLostException;
import dev.baddir.run.Case;
import dev.baddir.run.KnownFindings;
import dev.baddir.run.Round;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Triage;
import dev.baddir.vm.KernelFailure;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.Extension;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.InvocationInterceptor;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolver;
import org.junit.jupiter.api.extension.ReflectiveInvocationContext;
import org.junit.jupiter.api.extension.TestTemplateInvocationContext;
import org.junit.jupiter.api.extension.TestTemplateInvocationContextProvider;
import org.junit.platform.commons.support.AnnotationSupport;
import org.junit.platform.commons.support.ReflectionSupport;
import org.opentest4j.TestAbortedException;

/** Runs a {@link HuntTest}: as replays, or as one hunt. */
final class HuntExtension implements TestTemplateInvocationContextProvider, InvocationInterceptor {
  private static HuntTest annotation(ExtensionContext context) {
    return AnnotationSupport.findAnnotation(context.getTestMethod(), HuntTest.class).orElseThrow();
  }

  private static Path savedFindings(ExtensionContext context) {
    String chosen = annotation(context).findings();
    return !chosen.isEmpty()
        ? Path.of(chosen)
        : Path.of(
            "src/test/resources/findings",
            context.getRequiredTestClass().getSimpleName(),
            context.getRequiredTestMethod().getName());
  }

  @Override
  public boolean supportsTestTemplate(ExtensionContext context) {
    return AnnotationSupport.isAnnotated(context.getTestMethod(), HuntTest.class);
  }

  @Override
  public Stream<TestTemplateInvocationContext> provideTestTemplateInvocationContexts(
      ExtensionContext context) {
    Settings settings = new Settings(context);
    boolean explores = settings.isSet("hunt");
    Stream<Invoking> replays =
        (explores ? List.<SavedFinding>of() : SavedFinding.in(savedFindings(context)))
            .stream()
                .map(saved -> new Invoking(saved.toString(), vm -> lastTrialOf(saved.load(), vm)));
    return Stream.concat(
        Stream.of(
            new Invoking(
                explores ? "hunting" : "a sound disk",
                vm -> Trial.ofSoundBase(vm, settings.vm().store()))),
        replays);
  }

  /** The test itself drives the last round of a case, on a guest that has run the others. */
  private static Trial lastTrialOf(Case input, Vm vm) {
    List<Round> rounds = input.rounds();
    if (rounds.size() > 1) {
      Outcome early = new Case(rounds.subList(0, rounds.size() - 1)).reproduce(vm);
      Optional<Finding> failure = vm.failureIn(early);
      if (failure.isPresent()) {
        throw new KernelFailure(failure.get(), "in " + vm.kernel());
      }
    }
    return Trial.of(vm, rounds.get(rounds.size() - 1));
  }

  @Override
  public void interceptTestTemplateMethod(
      Invocation<Void> invocation,
      ReflectiveInvocationContext<Method> call,
      ExtensionContext context)
      throws Throwable {
    Settings settings = new Settings(context);
    if (!settings.isSet("hunt")) {
      invocation.proceed();
      return;
    }
    invocation.skip();
    Duration duration =
        Words.duration(
            settings
                .property("hunt")
                .filter(value -> value.matches("\\d.*"))
                .orElse(annotation(context).duration()));
    Path folder = savedFindings(context);
    KnownFindings known =
        Files.isDirectory(folder) ? KnownFindings.read(folder) : KnownFindings.NONE;
    RunOptions options = QemuExtension.campaignOptions(context).duration(duration).known(known);
    Hunt hunt = Hunt.of(settings.baseline().map(options::baseline).orElse(options));
    settings.property("focus").map(Path::of).ifPresent(hunt::focus);
    Run run =
        hunt.strategy(annotation(context).strategy())
            .driver(trial -> invoke(trial, call, context))
            .run();

    if (run.trials() == 0) {
      throw new HarnessException("no trial ran, so nothing was tested: give the hunt more time");
    }
    Focus.of(run).ifPresent(focus -> context.publishReportEntry("focus", focus.toString()));
    List<SavedFinding> news =
        run.findings().stream()
            .filter(
                finding ->
                    finding.counts()
                        && (finding.kind() != Finding.Kind.WARNING || settings.failsOnWarnings())
                        && !known.and(run.inBaseline()).covers(finding.finding()))
            .toList();
    news.forEach(finding -> FindingWriter.copyIfBetter(finding, folder));
    Path report = Report.write(run);
    if (!news.isEmpty()) {
      throw new AssertionError(
          Words.count(news.size(), "new finding")
              + " in "
              + Words.count(run.trials(), "trial")
              + ", saved in "
              + folder
              + " (see "
              + report
              + "):\n"
              + news.stream()
                  .map(finding -> finding.finding().toString())
                  .collect(Collectors.joining("\n")));
    }
    List<LeftOut> leftOut = run.leftOut();
    if (!leftOut.isEmpty()) {
      throw new HarnessException("left out: " + leftOut.get(0).reason() + " (see " + report + ")");
    }
  }

  /**
   * Calls the test. If a check of its own fails, the input is saved, and so replayed from then on.
   */
  private static void invoke(
      Trial trial, ReflectiveInvocationContext<Method> call, ExtensionContext context) {
    Object[] arguments =
        call.getArguments().stream()
            .map(
                given ->
                    given instanceof Trial
                        ? trial
                        : given instanceof Vm
                            ? trial.vm()
                            : given instanceof VirtualDisk ? trial.disk() : given)
            .toArray();
    try {
      ReflectionSupport.invokeMethod(
          call.getExecutable(), context.getRequiredTestInstance(), arguments);
    } catch (KernelFailure | VmLostException | HarnessException | TestAbortedException e) {
      throw e;
    } catch (AssertionError | RuntimeException e) {
      String message = e.toString().strip().replaceAll("\\s+", " ");
      Finding finding = Finding.of(Finding.Kind.ASSERTION, Triage.generalise(message), message);
      SavedFinding saved =
          FindingWriter.save(
              savedFindings(context),
              finding,
              trial.vm().console(),
              trial.vm().kernel(),
              Case.of(trial.input()));
      throw new AssertionError(
          e.getMessage()
              + "\nafter: "
              + Text.printable(trial.change())
              + "\nThe input is saved in "
              + saved.folder(),
          e);
    }
  }

  /** One call of the test method. */
  private record Invoking(String name, Function<Vm, Trial> trial)
      implements TestTemplateInvocationContext, ParameterResolver {
    @Override
    public String getDisplayName(int index) {
      return name;
    }

    @Override
    public List<Extension> getAdditionalExtensions() {
      return List.of(this);
    }

    @Override
    public boolean supportsParameter(ParameterContext parameter, ExtensionContext context) {
      return parameter.getParameter().getType() == Trial.class;
    }

    @Override
    public Object resolveParameter(ParameterContext parameter, ExtensionContext context) {
      return trial.apply(TestResources.of(context).vm());
    }
  }
}
