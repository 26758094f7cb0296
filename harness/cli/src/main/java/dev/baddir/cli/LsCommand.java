package dev.baddir.cli;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.internal.Text;
import dev.baddir.fs.ufs.Entry;
import dev.baddir.fs.ufs.Ufs;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    description = "List every path in a UFS image: inode, mode, links, size and path.",
    footer = {"  baddir ls disk.img", "  baddir ls disk.img /etc --json"})
final class LsCommand extends Subcommand {
  @Mixin final ImageOptions options = new ImageOptions();

  @Parameters(index = "0", paramLabel = "IMAGE")
  Path image = Path.of("");

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "PATH",
      converter = NameArgument.class,
      description = "Only this, and what is below it.")
  String top = "/";

  @Override
  int run() {
    Ufs ufs = options.open(image);
    String prefix = ("/" + top + "/").replaceAll("/+", "/");
    List<Entry> entries = new ArrayList<>();
    ufs.walk(
        entry -> {
          if ((entry.path() + "/").startsWith(prefix)) {
            entries.add(entry);
          }
        });
    if (entries.isEmpty()) {
      throw new ImageException("there is no " + top + " in " + image);
    }
    entries.sort(Comparator.comparing(Entry::path));
    entries.forEach(
        entry ->
            say(
                entry.inode()
                    + "\t"
                    + entry.mode()
                    + "\t"
                    + entry.links()
                    + "\t"
                    + Long.toUnsignedString(entry.size())
                    + "\t"
                    + Text.printable(entry.path())));
    document(
        () ->
            object(
                "entries",
                entries.stream()
                    .map(
                        entry ->
                            object(
                                "inode",
                                entry.inode(),
                                "mode",
                                entry.mode(),
                                "type",
                                entry.type(),
                                "links",
                                entry.links(),
                                "size",
                                entry.size(),
                                "path",
                                entry.path()))
                    .toList()));
    return Baddir.NOTHING_FOUND;
  }
}
