package example;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.junit.QemuTest;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import org.junit.jupiter.api.Test;

@QemuTest
class DirectoryTest {
  @Test
  void survivesReadingAnOverlongEntry(Vm vm, VirtualDisk disk) {
    Ufs.format(disk, UfsOptions.softUpdates(), 1, Contents.sample());
    disk.apply(Ufs.on(disk).entry("/a/small").field("d_reclen").setTo(0x9d7c));

    assertEquals(Verdict.UNSAFE, Ufs.on(disk).check().verdict());
    vm.run(Workload.readEverything(disk)); // A panic fails the test, with its backtrace and disk.
  }
}
