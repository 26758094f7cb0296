package dev.baddir.vm;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.images.Guest;
import dev.baddir.images.GuestStore;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class VmOptionsTest {
  @TempDir Path folder;

  private Path writeKernel(String release) throws IOException {
    return Files.writeString(
        folder.resolve("kernel"), "\177ELF\0@(#)FreeBSD " + release + "-CURRENT GENERIC\n\0");
  }

  @Test
  void aRunKeepsItsFirstKernelWhenTheSourceMovesOn() throws IOException {
    byte[] disk = new byte[200_000];
    disk[510] = 0x55;
    disk[511] = (byte) 0xaa;
    GuestStore store = GuestStore.at(folder.resolve("cache"));
    store.add("mine", Files.write(folder.resolve("disk"), disk));
    VmOptions loose =
        VmOptions.of(Guest.named("mine").kernel(writeKernel("15.0").toString())).store(store);
    VmOptions pinned = loose.pinned();
    String first = pinned.image().fingerprint();

    writeKernel("16.10");

    assertThat(pinned.memory(512).image().fingerprint()).isEqualTo(first);
    assertThat(loose.image().fingerprint()).isNotEqualTo(first);
  }
}
