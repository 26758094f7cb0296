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
    description = "List, fetch, add and remove guests.",
    synopsisSubcommandLabel = "COMMAND",
    footerHeading = "%nExamples:%n",
    footer = {
      "  baddir image list",
      "  baddir image pull freebsd-current",
      "  baddir image add mine ./freebsd.qcow2",
      "  baddir image rm mine"
    },
    subcommands = {
      ImageCommand.ListGuests.class,
      ImageCommand.Pull.class,
      ImageCommand.Add.class,
      ImageCommand.Remove.class
    })
final class ImageCommand {
  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "Show this help.")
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
        document(() -> object("cache", store.folder().toString(), "guests", guests));
      }
      return Baddir.NOTHING_FOUND;
    }
  }

  @Command(
      name = "list",
      description = "Show what is cached, and what can be fetched.",
      footer = "  baddir image list --json")
  static final class ListGuests extends StoreCommand {
    @Override
    void change(GuestStore store) {}
  }

  @Command(
      name = "pull",
      description = "Download or assemble a guest, or bring a snapshot up to date.",
      footer = "  baddir image pull freebsd-15.1")
  static final class Pull extends StoreCommand {
    @Parameters(
        paramLabel = "NAME",
        arity = "0..1",
        description = "By default, the guest that a hunt would choose.")
    String name = "";

    @Override
    void change(GuestStore store) {
      store.pull(name);
    }
  }

  @Command(
      name = "add",
      description = "Copy your own FreeBSD image into the cache under a name.",
      footer = "  baddir image add freebsd ./disk.raw.xz")
  static final class Add extends StoreCommand {
    @Parameters(index = "0", paramLabel = "NAME")
    String name = "";

    @Parameters(
        index = "1",
        paramLabel = "IMAGE",
        description = "Raw, qcow2, VMDK, VHD, VHDX or VDI, plain or compressed.")
    Path image = Path.of("");

    @Override
    void change(GuestStore store) {
      store.add(name, image);
    }
  }

  @Command(
      name = "rm",
      description = "Remove a guest from the cache.",
      footer = "  baddir image rm linux")
  static final class Remove extends StoreCommand {
    @Parameters(paramLabel = "NAME")
    String name = "";

    @Override
    void change(GuestStore store) {
      store.remove(name);
    }
  }
}
