package dev.baddir.internal.qemu;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.Errno;
import dev.baddir.disk.Fault;
import dev.baddir.disk.Fault.Effect;
import dev.baddir.disk.VirtualDisk;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class TestDriveTest {
  @Test
  void onlyADelayKeepsRequestsWaiting() {
    TestDrive drive = new TestDrive();
    VirtualDisk disk = VirtualDisk.blank(4096);
    drive.insert(disk);

    disk.arm(Fault.error(Errno.EIO));
    assertThat(drive.delaysRequests()).isFalse();

    disk.arm(Fault.of(new Effect.Delay(Duration.ofSeconds(8))));
    assertThat(drive.delaysRequests()).isTrue();
  }
}
