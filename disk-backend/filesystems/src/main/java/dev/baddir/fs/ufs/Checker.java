package dev.baddir.fs.ufs;

/** Runs the passes in order: superblock, inodes, names, groups. */
final class Checker {
  final Problems problems = new Problems();
  final Census census;
  private final Volume volume;

  Checker(Locator.Found found) {
    volume = found.volume();
    census = new Census(volume.geometry);
    SuperblockCheck superblock = new SuperblockCheck(found, problems);
    superblock.checkLayout();
    InodeCheck inodes = new InodeCheck(volume, census, problems);
    inodes.run();
    new NameCheck(volume, census, problems).run();
    superblock.checkTotals(new GroupCheck(volume, census, problems).run());
    superblock.checkHiddenFiles(census, inodes.snapshots());
  }

  CheckReport report() {
    return new CheckReport(problems, census.files(), new Tree(volume));
  }
}
