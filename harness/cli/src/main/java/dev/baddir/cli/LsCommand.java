package dev.baddir.cli;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.internal.Text;
import dev.baddir.fs.ufs.Entry;
import dev.baddir.fs.ufs.Ufs;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

final class LsCommand extends Subcommand {
  @Mixin final ImageOptions options = new ImageOptions();

  @Parameters(index = "0", paramLabel = "IMAGE")
  Path image = Path.of("");

  @Parameters(index = "1", arity = "0..1", paramLabel = "PATH", converter = NameArgument.class)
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
            object()
                .putPOJO(
                    "entries",
                    entries.stream()
                        .map(
                            entry ->
                                object()
                                    .putPOJO("inode", entry.inode())
                                    .putPOJO("mode", entry.mode())
                                    .putPOJO("type", entry.type())
                                    .putPOJO("links", entry.links())
                                    .putPOJO("size", entry.size())
                                    .putPOJO("path", entry.path()))
                        .toList()));
    return Baddir.NOTHING_FOUND;
  }
}
