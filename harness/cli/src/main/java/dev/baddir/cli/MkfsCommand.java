package dev.baddir.cli;

import dev.baddir.disk.Images;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Folder;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import java.io.IOException;
import java.nio.file.Path;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description = "Format and fill a UFS image, with no guest. The same seed gives the same bytes.",
    footer = {
      "  baddir mkfs disk.img",
      "  baddir mkfs big.img --size 8G --block-size 16K --files 520000",
      "  baddir mkfs tree.img.zst --ufs1 --from some/folder"
    })
final class MkfsCommand extends Subcommand {
  @Parameters(paramLabel = "IMAGE", description = "Compressed if it ends in .gz, .xz or .zst.")
  Path image = Path.of("");

  @Option(
      names = "--size",
      paramLabel = "BYTES",
      description = "Such as 4M or 8G. By default, enough.")
  @Nullable String size;

  @Option(names = "--ufs1", description = "UFS1 in place of UFS2.")
  boolean ufs1;

  @Option(
      names = {"-b", "--block-size"},
      paramLabel = "BYTES",
      description = "4K to 64K (default 8K).")
  String blockSize = "8K";

  @Option(
      names = {"-f", "--fragment-size"},
      paramLabel = "BYTES",
      description = "By default an eighth of a block.")
  @Nullable String fragmentSize;

  @Option(names = "--no-soft-updates", description = "Leave soft updates off.")
  boolean plain;

  @Option(names = "--journal", description = "Journaled soft updates.")
  boolean journal;

  @Option(names = "--big-endian", description = "As a big-endian machine would write it.")
  boolean bigEndian;

  @Option(names = "--md5", description = "Add Holm's MD5 checksum to the superblock.")
  boolean md5;

  @Option(
      names = "--files",
      paramLabel = "N",
      description =
          "Fill with N small files, or leave empty with 0. By default, a small tree with one of everything.")
  long files = -1;

  @Option(
      names = "--from",
      paramLabel = "DIR",
      converter = NameArgument.OnHost.class,
      description = "Fill with a copy of this folder's files, directories and links.")
  @Nullable Path from;

  @Option(names = "--seed", paramLabel = "N", description = "Default 1.")
  long seed = 1;

  @Option(names = "--force", description = "Replace a file of that name.")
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
            object(
                "path",
                image.toString(),
                "bytes",
                bytes,
                "options",
                options.toString(),
                "seed",
                seed));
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
