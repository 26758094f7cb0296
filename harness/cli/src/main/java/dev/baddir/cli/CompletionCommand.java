package dev.baddir.cli;

import static java.util.Objects.requireNonNull;

import picocli.AutoComplete;
import picocli.CommandLine.Command;

@Command(
    description = "Print the completion script for bash and zsh.",
    footer = "  source <(baddir completion)")
final class CompletionCommand extends Subcommand {
  @Override
  int run() {
    String script = AutoComplete.bash("baddir", requireNonNull(commandLine).getParent());
    say(script);
    document(() -> object("script", script));
    return Baddir.NOTHING_FOUND;
  }
}
