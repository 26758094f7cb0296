package dev.baddir.images;

import static dev.baddir.images.Samples.bootable;
import static dev.baddir.images.Samples.xz;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.images.internal.CacheFolder;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveOutputStream;
import org.apache.commons.compress.archivers.tar.TarConstants;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(60)
class KernelTest {
  private static final String VERSION =
      "FreeBSD 15.0-CURRENT #0: Thu Jan  1 00:00:00 UTC 2026\n    root@build:/usr/obj/GENERIC";
  private static final String KERNEL = "\177ELF\0@(#)" + VERSION + "\n\0";

  @TempDir Path temp;
  private GuestStore store;

  @BeforeEach
  void addGuest() throws IOException {
    store = GuestStore.at(temp.resolve("cache"));
    store.add("mine", Files.write(temp.resolve("disk"), bootable(1)));
  }

  private GuestImage.FreeBsdKernel resolve(Object source) {
    return ((GuestImage.FreeBsd) store.resolve(Guest.named("mine").kernel(source.toString())))
        .kernel()
        .orElseThrow();
  }

  /** Takes names and contents in turn. Contents that start with an arrow make a symbolic link. */
  private Path archive(String... members) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (TarArchiveOutputStream tar = new TarArchiveOutputStream(bytes)) {
      tar.setLongFileMode(TarArchiveOutputStream.LONGFILE_POSIX);
      for (int i = 0; i < members.length; i += 2) {
        boolean link = members[i + 1].startsWith("->");
        byte[] contents = link ? new byte[0] : members[i + 1].getBytes(UTF_8);
        TarArchiveEntry entry =
            new TarArchiveEntry(
                members[i], link ? TarConstants.LF_SYMLINK : TarConstants.LF_NORMAL, true);
        entry.setLinkName(link ? members[i + 1].substring(2) : "");
        entry.setSize(contents.length);
        tar.putArchiveEntry(entry);
        tar.write(contents);
        tar.closeArchiveEntry();
      }
    }
    return Files.write(temp.resolve("kernel.txz"), xz(bytes.toByteArray()));
  }

  @Test
  void fileOrDirectoryGivesItsVersionAndChangesTheFingerprint() throws IOException {
    Path folder = Files.createDirectories(temp.resolve("root/boot/kernel"));
    Path kernel = Files.writeString(folder.resolve("kernel"), KERNEL);
    Path module = Files.writeString(folder.resolve("ufs.ko"), "module");
    assertThat(resolve(kernel)).isEqualTo(new GuestImage.FreeBsdKernel(kernel, List.of(), VERSION));
    assertThat(resolve(temp.resolve("root")))
        .isEqualTo(new GuestImage.FreeBsdKernel(kernel, List.of(module), VERSION));
    assertThat(store.resolve(Guest.named("mine").kernel(kernel.toString())).fingerprint())
        .isNotEqualTo(store.resolve(Guest.named("mine")).fingerprint());
  }

  @Test
  void archiveCannotWriteOutsideItsFolder() throws IOException {
    Path outside = temp.resolve("escaped.ko");
    GuestImage.FreeBsdKernel kernel =
        resolve(
            archive(
                "./boot/kernel/kernel",
                KERNEL,
                "../../../escaped.ko",
                "x",
                "boot/kernel/../../../escaped.ko",
                "x",
                outside.toString(),
                "x",
                "boot/kernel/ufs.ko",
                "->" + outside,
                "boot/kernel/ufs.ko",
                "module"));
    assertThat(kernel.modules())
        .singleElement()
        .satisfies(module -> assertThat(module).hasContent("module"));
    try (Stream<Path> all = Files.walk(temp)) {
      assertThat(all.toList())
          .noneMatch(file -> file.endsWith("escaped.ko") || Files.isSymbolicLink(file));
    }
  }

  @Test
  void archiveOfBootGivesTheKernelThatWouldBoot() throws IOException {
    String old = KERNEL.replace("15.0", "13.0");
    GuestImage.FreeBsdKernel kernel =
        resolve(
            archive(
                "boot/kernel.bak/stale.ko",
                "x",
                "boot/kernel/kernel",
                KERNEL,
                "boot/kernel.old/kernel",
                old));
    assertThat(kernel.version()).isEqualTo(VERSION);
    assertThat(kernel.modules()).isEmpty();
  }

  @Test
  void whatIsNoKernelIsRefused() throws IOException {
    assertThatThrownBy(() -> resolve(temp.resolve("absent")))
        .hasMessageContaining("there is no kernel");
    assertThatThrownBy(() -> resolve(archive("README", "x")))
        .hasMessageContaining("no file named kernel");
    assertThatThrownBy(() -> resolve(archive("kernel", "\177ELF")))
        .hasMessageContaining("no version string");
    assertThatThrownBy(() -> resolve(temp.resolve("disk")))
        .hasMessageContaining("neither a kernel nor");
  }

  @Test
  void urlIsFetchedEachTimeButNeverOffline() throws IOException {
    try (Mirror server = new Mirror()) {
      String url = server.uri() + "/latest/kernel.txz";
      assertThatThrownBy(() -> resolve(url)).hasMessageContaining("no file at " + url);
      for (String release : List.of("15.0", "16.0")) {
        server.files.put(
            "/latest/kernel.txz",
            Files.readAllBytes(archive("boot/kernel/kernel", KERNEL.replace("15.0", release))));
        assertThat(resolve(url).version()).startsWith("FreeBSD " + release);
      }
      store = store.offline(true);
      assertThatThrownBy(() -> resolve(url)).hasMessageContaining("offline");
      assertThat(server.requests).hasSize(3);
      assertThat(store.folder().resolve("downloads")).isEmptyDirectory();
    }
  }

  @Test
  void aReleaseKernelHasAVersionOfOneLine() throws IOException {
    String version = "FreeBSD 14.3-RELEASE releng/14.3-n271432-8c9ce319fef7 GENERIC";

    assertThat(
            resolve(Files.writeString(temp.resolve("kernel"), "\177ELF\0@(#)" + version + "\n\0"))
                .version())
        .isEqualTo(version);
  }

  @Test
  void aCopyOfAGuestOrKernelHasTheSameFingerprint() throws IOException {
    List<String> fingerprints = new ArrayList<>();
    for (String name : List.of("one", "two")) {
      Path disk = Files.write(temp.resolve(name + ".img"), bootable(1));
      fingerprints.add(
          store
              .resolve(
                  Guest.named(disk.toString())
                      .kernel(Files.writeString(temp.resolve(name), KERNEL).toString()))
              .fingerprint());
    }
    assertThat(fingerprints).containsOnly(fingerprints.get(0));
  }

  @Test
  void symbolsAreTakenFromTheirArchiveAndFoundBesideAKernelOrItsUrl() throws IOException {
    Path debug =
        Files.move(
            archive("./usr/lib/debug/boot/kernel/kernel.debug", "\177ELF lines"),
            temp.resolve("kernel-dbg.txz"));
    Path kernel = archive("boot/kernel/kernel", KERNEL);
    assertThat(store.symbols(debug)).hasContent("\177ELF lines");
    assertThatThrownBy(() -> store.symbols(kernel)).hasMessageContaining("no kernel.debug");
    try (Mirror server = new Mirror()) {
      server.files.put("/kernel.txz", Files.readAllBytes(kernel));
      server.files.put("/kernel-dbg.txz", Files.readAllBytes(debug));
      for (String source : List.of(kernel.toString(), server.uri() + "/kernel.txz")) {
        Guest guest = Guest.named("mine").kernel(source);
        assertThat(store.symbolsBeside(guest, store.resolve(guest)))
            .singleElement()
            .satisfies(file -> assertThat(file).hasContent("\177ELF lines"));
      }
    }
  }

  @Test
  void anItemThatIsInUseIsNotEvicted() throws IOException {
    Path unused = Files.createDirectories(temp.resolve("shelf/unused"));
    Files.setLastModifiedTime(unused, FileTime.fromMillis(0));
    CacheFolder cache = new CacheFolder(temp, "shelf", GuestException::new).keeping(1);

    cache.get("first", item -> {});
    cache.get("second", item -> {});

    assertThat(cache.names()).containsExactlyInAnyOrder("first", "second");
  }
}
