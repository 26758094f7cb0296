package dev.baddir.internal.support;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.Images;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class StoredImagesTest {
  @TempDir Path folder;

  private static Snapshot holding(int value) {
    VirtualDisk disk = VirtualDisk.blank(1 << 20);
    disk.write(7, new byte[] {(byte) value});
    return disk.snapshot();
  }

  @Test
  void anImageThatWasSavedIsNotUnpackedAgainEvenAfterAMove() throws IOException {
    Snapshot image = holding(1);
    StoredImages.saveGzip(image, folder.resolve("a.gz"));
    Path moved = Files.move(folder.resolve("a.gz"), folder.resolve("b.gz"));

    assertThat(StoredImages.open(moved)).isSameAs(image);
    assertThat(StoredImages.gzipOf(image)).contains(moved);
  }

  @Test
  void aFileThatHasChangedIsNeitherBelievedNorCopied() throws IOException {
    Snapshot image = holding(1);
    Path file = folder.resolve("a.gz");
    StoredImages.saveGzip(image, file);

    Images.save(holding(2), file);
    assertThat(StoredImages.open(file).read(7, 1)).containsExactly(2);

    StoredImages.saveGzip(image, folder.resolve("b.gz"));
    assertThat(Images.open(folder.resolve("b.gz")).read(7, 1)).containsExactly(1);

    Files.write(folder.resolve("b.gz"), new byte[3]);
    assertThatThrownBy(() -> StoredImages.open(folder.resolve("b.gz")))
        .isInstanceOf(ImageException.class);
  }
}
