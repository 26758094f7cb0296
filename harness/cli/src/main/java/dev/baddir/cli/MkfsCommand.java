package dev.baddir.cli;

import dev.baddir.disk.Images;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Contents.Folder;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import java.io.IOException;
import java.nio.file.Path;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

final class MkfsCommand extends Subcommand {
  @Parameters(paramLabel = "IMAGE")
  Path image = Path.of("");

  @Option(names = "--size", paramLabel = "BYTES")
  @Nullable String size;

  @Option(names = "--ufs1")
  boolean ufs1;

  @Option(
      names = {"-b", "--block-size"},
      paramLabel = "BYTES")
  String blockSize = "8K";

  @Option(
      names = {"-f", "--fragment-size"},
      paramLabel = "BYTES")
  @Nullable String fragmentSize;

  @Option(names = "--no-soft-updates")
  boolean plain;

  @Option(names = "--journal")
  boolean journal;

  @Option(names = "--big-endian")
  boolean bigEndian;

  @Option(names = "--md5")
  boolean md5;

  @Option(names = "--files", paramLabel = "N")
  long files = -1;

  @Option(names = "--from", paramLabel = "DIR", converter = NameArgument.OnHost.class)
  @Nullable Path from;

  @Option(names = "--seed", paramLabel = "N")
  long seed = 1;

  @Option(names = "--force")
  boolean force;

  @Override
  int run() throws IOException {
    checkOutput(image, force);
    if ((from != null && files >= 0) || (plain && journal)) {
      throw new IllegalArgumentException(
          plain && journal ? "a journal needs soft updates" : "give --from or --files, not both");
    }
    UfsOptions options = options();
    Consumer<Folder> contents =
        from != null
            ? Contents.copyOf(from)
            : files >= 0 ? Contents.files(files) : Contents.sample();
    long bytes =
        size != null
            ? Words.size(size)
            : 512L * options.blockSize()
                + (journal ? 8 << 20 : 0)
                + (from != null
                    ? 2 * Contents.bytesIn(from, options.blockSize())
                    : Math.max(0, files) * 3 * Math.max(1024, options.fragmentSize()));
    Images.create(
        image,
        bytes,
        store -> {
          Ufs.format(store, options, seed, contents);
          if (md5) {
            Ufs.on(store)
                .addMd5()
                .patches()
                .forEach(patch -> store.write(patch.offset(), patch.bytes()));
          }
        });
    say(Text.printable(image + ": " + options + ", " + bytes + " bytes"));
    document(
        () ->
            object()
                .put("path", image.toString())
                .putPOJO("bytes", bytes)
                .put("options", options.toString())
                .putPOJO("seed", seed));
    return Baddir.NOTHING_FOUND;
  }

  private UfsOptions options() {
    UfsOptions options =
        (journal ? UfsOptions.journaled() : plain ? UfsOptions.plain() : UfsOptions.softUpdates())
            .blockSize(small(blockSize));
    options = fragmentSize == null ? options : options.fragmentSize(small(fragmentSize));
    options = ufs1 ? options.ufs1() : options;
    return bigEndian ? options.bigEndian() : options;
  }

  private static int small(String bytes) {
    return (int) Math.max(1, Math.min(Integer.MAX_VALUE, Words.size(bytes)));
  }
}
