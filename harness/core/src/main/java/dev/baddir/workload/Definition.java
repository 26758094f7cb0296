package dev.baddir.workload;

import dev.baddir.workload.Operation.Trait;
import dev.baddir.workload.Step.Argument;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The entry of an {@link Operation}, while it is being written down. */
final class Definition {
  final List<Argument> arguments;
  List<Trait> traits = List.of();
  String reach = "0";
  String calls = "";
  String command = "";
  @Nullable Operation single;

  private Definition(Argument... arguments) {
    this.arguments = List.of(arguments);
  }

  static Definition takes(Argument... arguments) {
    return new Definition(arguments);
  }

  /** A search draws it twice as often for a family that stands twice. */
  Definition is(Trait... all) {
    traits = List.of(all);
    return this;
  }

  /** Applies it to a whole tree. The flags are those of walk.c. */
  Definition visits(String flags) {
    reach = flags;
    return this;
  }

  /** Without C, the executor runs the shell command. */
  Definition c(String statements) {
    calls = statements;
    return this;
  }

  /** Without a command, an export of the step has to be in C. */
  Definition sh(String template) {
    command = template;
    return this;
  }

  /** Makes it a macro: open the path, make a single call on that descriptor, and close it. */
  Definition opensFor(Operation call) {
    single = call;
    return c(
        "WITH("
            + (call.is(Trait.CHANGES_DATA) ? "O_WRONLY" : "O_RDONLY")
            + ", "
            + call.calls()
            + ")");
  }
}
