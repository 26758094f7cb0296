package dev.baddir.cli;

import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.pointers.Matrix;
import dev.baddir.internal.pointers.PointerStudy;
import dev.baddir.run.Run;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Option;

final class PointersCommand extends CampaignCommand {
  @Option(names = "--fs", order = 1, required = true, paramLabel = "FS")
  String fs = "";

  @Option(names = "--pointer", order = 2, paramLabel = "NAME")
  List<String> pointers = new ArrayList<>();

  @Option(names = "--target", order = 3, paramLabel = "NAME")
  List<String> targets = new ArrayList<>();

  @Override
  int run() {
    if (!fs.matches("(?i)ufs2|ext3|ntfs")) {
      throw new IllegalArgumentException("'" + fs + "' is not one of ufs2, ext3, ntfs");
    }
    FileSystemType type = Words.choice(FileSystemType.class, fs);
    guest.prefer(GuestOs.homeOf(type));
    return campaign(
        "pointers",
        options -> {
          Run run = PointerStudy.of(options, type).pointers(pointers).targets(targets).run();

          if (!pointers.isEmpty() && !targets.isEmpty()) {
            Matrix.of(run).cells().forEach(this::say);
          }
          return run;
        });
  }
}
