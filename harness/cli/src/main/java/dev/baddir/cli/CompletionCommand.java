package dev.baddir.cli;

import static java.util.Objects.requireNonNull;

import picocli.AutoComplete;

final class CompletionCommand extends Subcommand {
  @Override
  int run() {
    String script = AutoComplete.bash("baddir", requireNonNull(commandLine).getParent());
    say(script);
    document(() -> object().putPOJO("script", script));
    return Baddir.NOTHING_FOUND;
  }
}
