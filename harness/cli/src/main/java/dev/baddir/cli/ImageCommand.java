package dev.baddir.cli;

import dev.baddir.disk.internal.Text;
import dev.baddir.images.GuestStore;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    synopsisSubcommandLabel = "COMMAND",
    footerHeading = "%nExamples:%n",
    subcommands = {
      ImageCommand.ListGuests.class,
      ImageCommand.Pull.class,
      ImageCommand.Add.class,
      ImageCommand.Remove.class
    })
final class ImageCommand {
  @Option(
      names = {"-h", "--help"},
      usageHelp = true)
  boolean help;

  /** Changes the cache, and then shows it. */
  abstract static class StoreCommand extends Subcommand {
    @Mixin final StoreOptions options = new StoreOptions();

    abstract void change(GuestStore store);

    @Override
    final int run() {
      try (Terminal terminal = new Terminal(err)) {
        GuestStore store = options.store(terminal);
        change(store);
        List<GuestStore.Listing> guests = store.list();
        guests.forEach(
            guest ->
                say(
                    String.format(
                        Locale.ROOT,
                        "%-18s %-12s %s",
                        guest.name(),
                        guest.cached() ? (guest.bytes() >> 20) + " MiB" : "not cached",
                        Text.printable(guest.source()))));
        document(() -> object().put("cache", store.folder().toString()).putPOJO("guests", guests));
      }
      return Baddir.NOTHING_FOUND;
    }
  }

  @Command(name = "list")
  static final class ListGuests extends StoreCommand {
    @Override
    void change(GuestStore store) {}
  }

  @Command(name = "pull")
  static final class Pull extends StoreCommand {
    @Parameters(paramLabel = "NAME", arity = "0..1")
    String name = "";

    @Override
    void change(GuestStore store) {
      store.pull(name);
    }
  }

  @Command(name = "add")
  static final class Add extends StoreCommand {
    @Parameters(index = "0", paramLabel = "NAME")
    String name = "";

    @Parameters(index = "1", paramLabel = "IMAGE")
    Path image = Path.of("");

    @Override
    void change(GuestStore store) {
      store.add(name, image);
    }
  }

  @Command(name = "rm")
  static final class Remove extends StoreCommand {
    @Parameters(paramLabel = "NAME")
    String name = "";

    @Override
    void change(GuestStore store) {
      store.remove(name);
    }
  }
}
