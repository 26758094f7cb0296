package example;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.images.OperatingSystem;
import dev.baddir.junit.QemuTest;
import dev.baddir.vm.KernelFailure;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import java.util.List;
import org.junit.jupiter.api.Test;

@QemuTest(failOnWarnings = true)
class DirectoryTest {
  @Test
  void freeBsdComplainsOfAnOverlongEntry(Vm vm, VirtualDisk disk) {
    Ufs.format(disk, UfsOptions.softUpdates(), 1, Contents.sample());
    disk.apply(Ufs.on(disk).entry("/a/small").field("d_reclen").setTo(0x9d7c));
    assertEquals(Verdict.UNSAFE, Ufs.on(disk).check().verdict());

    assumeTrue(vm.kernel().system() == OperatingSystem.FREEBSD, "Linux words it otherwise");
    KernelFailure failure = assertThrows(KernelFailure.class, () -> vm.run(Workload.exercise(disk)));
    assertEquals("ufs_dirbad: bad dir ino N at offset N: mangled entry", failure.finding().title());
  }

  @Test
  void aSoundDiskIsReadWithoutComplaint(Vm vm, VirtualDisk disk) {
    Ufs.format(disk, UfsOptions.softUpdates(), 1, Contents.sample());

    assertEquals(List.of(), vm.run(Workload.readEverything(disk)).failures());
  }
}
