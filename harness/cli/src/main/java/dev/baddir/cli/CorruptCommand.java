package dev.baddir.cli;

import dev.baddir.disk.Mutation;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.CheckHash;
import dev.baddir.fs.ufs.Structure;
import dev.baddir.fs.ufs.Ufs;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ArgGroup;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description = "Set named fields in a copy of a UFS image.",
    footer = {
      "  baddir corrupt disk.img --entry /a/small d_reclen=0x9d7c -o bad.img",
      "  baddir corrupt disk.img --inode /a di_nlink=0 --stale -o bad.img",
      "  baddir corrupt disk.img --group 1 'cg_frsum[3]=-1' -o bad.img",
      "  baddir corrupt disk.img fs_fragshift=11 -o bad.img"
    })
final class CorruptCommand extends Subcommand {
  @Mixin final ImageOptions options = new ImageOptions();

  @Parameters(index = "0", paramLabel = "IMAGE")
  Path image = Path.of("");

  @Parameters(
      index = "1..*",
      paramLabel = "FIELD=VALUE",
      description = "Fields of one structure: the superblock, unless another is chosen.")
  List<String> settings = new ArrayList<>();

  @ArgGroup Target target = new Target();

  static final class Target {
    @Option(
        names = "--inode",
        paramLabel = "PATH|N",
        converter = NameArgument.class,
        description = "An inode.")
    @Nullable String inode;

    @Option(
        names = "--entry",
        paramLabel = "PATH",
        converter = NameArgument.class,
        description = "A directory entry.")
    @Nullable String entry;

    @Option(
        names = {"--group", "--cg"},
        paramLabel = "N",
        description = "A cylinder group.")
    @Nullable Integer group;

    @Option(
        names = "--at",
        paramLabel = "OFFSET",
        description = "Whatever lies there, such as an indirect block.")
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

  @Option(names = "--stale", description = "Leave the check-hash as it was.")
  boolean stale;

  @Option(names = "--md5", description = "First add Holm's MD5 checksum to the superblock.")
  boolean md5;

  @Option(
      names = {"-o", "--out"},
      required = true,
      paramLabel = "OUT",
      description = "The new image.")
  Path output = Path.of("");

  @Option(names = "--force", description = "Replace a file of that name.")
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
            object(
                "path", output.toString(), "change", done.description(), "patch", done.patches()));
    return Baddir.NOTHING_FOUND;
  }
}
