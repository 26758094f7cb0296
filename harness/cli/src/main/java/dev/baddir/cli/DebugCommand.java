package dev.baddir.cli;

import dev.baddir.disk.internal.Words;
import dev.baddir.internal.verdict.Tries;
import dev.baddir.run.Case;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Debugger;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmOptions;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

final class DebugCommand extends Subcommand {
  @Mixin final GuestOptions guest = new GuestOptions();

  @Parameters(paramLabel = "FINDING")
  Path folder = Path.of("");

  @Option(names = "--batch", order = 1)
  boolean batch;

  @Option(names = "--break", order = 2, paramLabel = "PLACE")
  List<String> breakpoints = new ArrayList<>();

  @Option(names = "--source", order = 3, paramLabel = "DIR")
  @Nullable Path source;

  @Override
  int run() {
    SavedFinding saved = SavedFinding.open(folder);
    boolean stops = saved.kind() == Finding.Kind.PANIC || saved.kind() == Finding.Kind.HANG;
    if (!stops && breakpoints.isEmpty()) {
      throw new IllegalArgumentException(
          "only a panic or a hang stops the kernel, and this is of the kind "
              + Words.of(saved.kind())
              + ": give --break FUNCTION");
    }
    Debugger debugger = new Debugger(batch || json, breakpoints, ReportCommand.tree(source));
    Case input = saved.load();
    VmOptions options;
    try (Terminal terminal = new Terminal(err)) {
      guest.preferThatOf(saved, terminal);
      options = guest.vm(terminal);
    }
    try (Vm vm = Vm.boot(options)) {

      int tries = Math.max(Tries.TO_CONFIRM, Tries.toSee(saved).count());
      Debugger.Session session;
      do {
        session = vm.debug(debugger, saved.finding(), () -> input.reproduce(vm));
      } while (session.transcript().isEmpty() && --tries > 0);
      return show(vm, saved, session);
    }
  }

  private int show(Vm vm, SavedFinding saved, Debugger.Session session) {
    List<Finding> findings = session.outcome().map(Outcome::findings).orElse(List.of());
    say(
        session
            .transcript()
            .orElse("the guest did not stop, so the finding did not come back: " + saved));
    findings.stream().limit(1).forEach(finding -> say("title: " + finding.title()));
    document(
        () ->
            object()
                .putPOJO("kernel", vm.kernel())
                .putPOJO("stopped", session.transcript().isPresent())
                .putPOJO("backtrace", session.transcript().orElse(""))
                .putPOJO("findings", findings));
    return found(session.transcript().isPresent() || !findings.isEmpty());
  }
}
