package dev.baddir.images;

import static dev.baddir.images.Samples.bootable;
import static dev.baddir.images.Samples.diskOf;
import static dev.baddir.images.Samples.xz;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import org.apache.commons.compress.compressors.CompressorStreamFactory;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class OwnImageTest {
  @TempDir Path temp;
  private GuestStore store;

  @BeforeEach
  void open() {
    store = GuestStore.at(temp.resolve("a cache")).offline(true);
  }

  private Path file(byte[] bytes) throws IOException {
    return Files.write(temp.resolve("my image"), bytes);
  }

  @Test
  void addedImageIsListedUntilItIsRemoved() throws IOException {
    Path image = file(bootable(1));
    store.add("Mine", image);
    Files.delete(image);
    assertThat(diskOf(store.resolve(Guest.named("MINE")))).hasBinaryContent(bootable(1));
    assertThat(store.list())
        .contains(
            new GuestStore.Listing(
                "mine", OperatingSystem.FREEBSD, true, sizeOf("mine"), image.toString()));
    assertThatThrownBy(() -> store.add("mine", image)).hasMessageContaining("already");
    store.remove("mine");
    assertThat(store.list())
        .extracting(GuestStore.Listing::name)
        .contains("freebsd", "linux")
        .doesNotContain("mine");
    assertThatThrownBy(() -> store.remove("mine")).hasMessageContaining("no guest named");
  }

  private long sizeOf(String guest) throws IOException {
    return bootable(1).length
        + Files.size(store.folder().resolve("guests/" + guest + "/item.properties"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "..", "../x", "a/b", "linux", ".hidden"})
  void nameCannotLeaveTheCacheOrHideTheLinuxGuest(String name) throws IOException {
    Path image = file(bootable(1));
    assertThatThrownBy(() -> store.add(name, image)).hasMessageContaining("cannot name a guest");
    assertThatThrownBy(() -> store.remove(name)).isInstanceOf(GuestException.class);
  }

  @ParameterizedTest
  @ValueSource(strings = {"gz", "xz", "zstd", "bzip2"})
  void compressedImageIsKnownByItsContent(String format) throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out =
        new CompressorStreamFactory().createCompressorOutputStream(format, packed)) {
      out.write(bootable(1));
    }
    Path image = file(packed.toByteArray());
    assertThat(diskOf(store.resolve(Guest.named(image.toString())))).hasBinaryContent(bootable(1));
    assertThat(image).hasBinaryContent(packed.toByteArray());
  }

  @Test
  void plainImageIsUsedWhereItLies() throws IOException {
    Path image = file(HexFormat.of().parseHex("514649fb00000003"));
    GuestImage.FreeBsd guest = (GuestImage.FreeBsd) store.resolve(Guest.named(image.toString()));
    assertThat(guest.disk()).isEqualTo(image);
    assertThat(guest.format()).isEqualTo("qcow2");
  }

  @Test
  void unbootableOrCutImageIsRefusedAndNotKept() throws IOException {
    assertThatThrownBy(() -> store.add("mine", file(xz(new byte[4096]))))
        .hasMessageContaining("my image is not a bootable");
    assertThatThrownBy(() -> store.add("mine", file(Arrays.copyOf(xz(bootable(1)), 9000))))
        .isInstanceOf(GuestException.class);
    assertThat(store.list()).noneMatch(GuestStore.Listing::cached);
  }

  @Test
  void storedManifestOfFormat1OpensAndALaterFormatAsksForAnUpgrade() throws IOException {
    Path item = Files.createDirectories(store.folder().resolve("guests/stored"));
    // The standard check input of a CRC. CRC-32C gives 0xe3069283 for it.
    Files.writeString(item.resolve("disk"), "123456789");
    Path manifest = item.resolve("item.properties");
    try (InputStream in = getClass().getResourceAsStream("/formats/item-1.properties")) {
      Files.copy(in, manifest);
    }
    assertThat(store.list().get(0))
        .extracting("name", "cached", "source")
        .containsExactly("stored", true, "https://example.org/stored.raw.xz");
    Files.writeString(manifest, Files.readString(manifest).replace("format=1", "format=2"));
    assertThatThrownBy(() -> store.resolve(Guest.named("stored")))
        .hasMessageContaining("newer baddir");
  }
}
