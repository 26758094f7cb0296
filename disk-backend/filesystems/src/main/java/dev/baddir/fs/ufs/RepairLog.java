package dev.baddir.fs.ufs;

import dev.baddir.disk.internal.Text;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What a repair did and lost, in terms of the damaged file system's paths. */
final class RepairLog {
  final List<String> changes = new ArrayList<>();
  final List<String> lost = new ArrayList<>();
  private final Volume damaged;
  private @Nullable Map<Long, String> paths;

  RepairLog(Volume damaged) {
    this.damaged = damaged;
  }

  void changed(int inode, String what) {
    changes.add(describe(inode, what));
  }

  void lost(int inode, String what) {
    lost.add(describe(inode, what));
  }

  private String describe(int inode, String what) {
    if (paths == null) {
      paths = new Tree(damaged).pathsOf(any -> true);
    }
    String path = paths.get((long) inode);
    return Text.printable("inode " + inode + (path == null ? "" : " (" + path + ")") + ": " + what);
  }
}
