package dev.baddir.cli;

import dev.baddir.disk.Mutation;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.Slot.CheckHash;
import dev.baddir.fs.ufs.Structure;
import dev.baddir.fs.ufs.Ufs;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ArgGroup;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

final class CorruptCommand extends Subcommand {
  @Mixin final ImageOptions options = new ImageOptions();

  @Parameters(index = "0", paramLabel = "IMAGE")
  Path image = Path.of("");

  @Parameters(index = "1..*", paramLabel = "FIELD=VALUE")
  List<String> settings = new ArrayList<>();

  @ArgGroup Target target = new Target();

  static final class Target {
    @Option(names = "--inode", paramLabel = "PATH|N", converter = NameArgument.class)
    @Nullable String inode;

    @Option(names = "--entry", paramLabel = "PATH", converter = NameArgument.class)
    @Nullable String entry;

    @Option(
        names = {"--group", "--cg"},
        paramLabel = "N")
    @Nullable Integer group;

    @Option(names = "--at", paramLabel = "OFFSET")
    @Nullable String offset;

    Structure in(Ufs ufs) {
      if (inode != null) {
        return inode.matches("\\d+") ? ufs.inode(Words.number(inode)) : ufs.inode(inode);
      }
      return entry != null
          ? ufs.entry(entry)
          : group != null
              ? ufs.group(group)
              : offset != null ? ufs.explain(Words.size(offset)) : ufs.superblock();
    }
  }

  @Option(names = "--stale")
  boolean stale;

  @Option(names = "--md5")
  boolean md5;

  @Option(
      names = {"-o", "--out"},
      required = true,
      paramLabel = "OUT")
  Path output = Path.of("");

  @Option(names = "--force")
  boolean force;

  @Override
  int run() throws IOException {
    checkOutput(output, force, image);
    if (settings.isEmpty() && !md5) {
      throw new IllegalArgumentException("name a field and its new value, such as fs_fragshift=11");
    }
    VirtualDisk disk = VirtualDisk.over(options.read(image));
    Ufs ufs = options.on(image, disk);
    Structure structure = target.in(ufs);
    Mutation all = md5 ? ufs.addMd5() : Mutation.NONE;
    disk.apply(all);
    for (String setting : settings) {
      String[] parts = setting.split("=", 2);
      if (parts.length < 2) {
        throw new IllegalArgumentException("'" + setting + "' is not of the form FIELD=VALUE");
      }
      Mutation change =
          structure
              .field(parts[0].strip())
              .setTo(Words.number(parts[1].strip()), stale ? CheckHash.STALE : CheckHash.RECOMPUTE);
      disk.apply(change);
      all = all.and(change);
    }
    disk.export(output);
    Mutation done = all;
    say(done.description());
    document(
        () ->
            object()
                .put("path", output.toString())
                .putPOJO("change", done.description())
                .putPOJO("patch", done.patches()));
    return Baddir.NOTHING_FOUND;
  }
}
