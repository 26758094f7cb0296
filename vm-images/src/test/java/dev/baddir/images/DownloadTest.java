package dev.baddir.images;

import static dev.baddir.images.Samples.bootable;
import static dev.baddir.images.Samples.diskOf;
import static dev.baddir.images.Samples.xz;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.images.GuestStore.Progress;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(60)
class DownloadTest {
  private static final String FOLDER = "/releases/CI-IMAGES/14.3-RELEASE/amd64/Latest/";
  private static final String NAME = "FreeBSD-14.3-RELEASE-amd64-BASIC-CI-ufs.raw.xz";
  private static final Guest GUEST = Guest.named("freebsd-14.3");

  @TempDir Path temp;
  private final byte[] disk = bootable(1);
  private Mirror mirror;
  private GuestStore store;

  @BeforeEach
  void start() throws Exception {
    mirror = new Mirror();
    store = GuestStore.at(temp.resolve("cache")).mirror(mirror.uri());
    publish(FOLDER, NAME, NAME, disk);
  }

  @AfterEach
  void stop() {
    mirror.close();
  }

  private void publish(String folder, String name, String listedAs, byte[] contents)
      throws Exception {
    byte[] packed = xz(contents);
    String sum = HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(packed));
    String zfs = "SHA256 (FreeBSD-BASIC-CI-zfs.raw.xz) = " + "0".repeat(64) + "\n";
    mirror.files.put(folder + name, packed);
    mirror.files.put(
        folder + "CHECKSUM.SHA256",
        (zfs + "SHA256 (" + listedAs + ") = " + sum + "\n").getBytes(UTF_8));
  }

  @Test
  void releaseIsFetchedOnceAndUnpacked() {
    GuestImage first = store.resolve(GUEST);
    assertThat(diskOf(first)).hasBinaryContent(disk);
    assertThat(store.resolve(GUEST)).isEqualTo(first);
    assertThat(mirror.requests).containsExactly(FOLDER + "CHECKSUM.SHA256", FOLDER + NAME);
    assertThat(store.folder().resolve("downloads")).isEmptyDirectory();
  }

  @Test
  void progressRisesToTheSizeOfTheFile() {
    List<Long> done = new ArrayList<>();
    Set<Long> totals = new HashSet<>();
    store
        .progress(
            new Progress() {
              @Override
              public void say(String message) {}

              @Override
              public void downloaded(String file, long bytes, long totalBytes) {
                done.add(bytes);
                totals.add(totalBytes);
              }
            })
        .resolve(GUEST);
    long size = mirror.files.get(FOLDER + NAME).length;
    assertThat(done).isSorted().endsWith(size);
    assertThat(totals).containsExactly(size);
  }

  @Test
  void cutDownloadGoesOnFromWhereItStopped() {
    mirror.bytesPerAnswer = 8000;
    assertThat(diskOf(store.resolve(GUEST))).hasBinaryContent(disk);
    assertThat(mirror.requests)
        .endsWith(FOLDER + NAME + " bytes=8000-", FOLDER + NAME + " bytes=16000-");
  }

  private void abandonDownloadAtByte5000() {
    mirror.lastByteServed = 5000;
    assertThatThrownBy(() -> store.resolve(GUEST))
        .isInstanceOf(GuestException.class)
        .hasMessageContaining("stopped at byte 5000");
    mirror.lastByteServed = Integer.MAX_VALUE;
    mirror.requests.clear();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void laterRunFinishesADownloadWhetherOrNotRangesAreHonoured(boolean honoured) {
    abandonDownloadAtByte5000();
    mirror.honoursRanges = honoured;
    assertThat(diskOf(store.resolve(GUEST))).hasBinaryContent(disk);
    assertThat(mirror.requests).hasSize(2).endsWith(FOLDER + NAME + " bytes=5000-");
  }

  @Test
  void damagedPartIsFetchedAfresh() throws IOException {
    abandonDownloadAtByte5000();
    try (Stream<Path> parts = Files.list(store.folder().resolve("downloads"))) {
      Files.write(parts.findFirst().orElseThrow(), new byte[5000]);
    }
    assertThat(diskOf(store.resolve(GUEST))).hasBinaryContent(disk);
  }

  @Test
  void wrongChecksumLeavesNothingInTheCache() throws IOException {
    mirror.files.put(FOLDER + NAME, xz(bootable(2)));
    assertThatThrownBy(() -> store.resolve(GUEST)).hasMessageContaining("SHA-256");
    assertThat(store.list()).noneMatch(GuestStore.Listing::cached);
    assertThat(store.folder().resolve("downloads")).isEmptyDirectory();
  }

  @ParameterizedTest
  @CsvSource({
    "freebsd-current, snapshots, 16.0-CURRENT, -ufs, -20260101-0123abcd-280000-ufs",
    "freebsd-14.3-stable, snapshots, 14.3-STABLE, -ufs, -ufs-20260101-0123abcd-280000",
    "freebsd-15.1-rc2, releases, 15.1-RC2, -ufs, -ufs",
    "freebsd-15.1-beta1, releases, 15.1-BETA1, -ufs, -ufs",
    "freebsd-15.1-prerelease, snapshots, 15.1-PRERELEASE, -ufs, -ufs",
    "FreeBSD-13.2, releases, 13.2-RELEASE, '', ''"
  })
  void datedAndOlderNamesAreFound(
      String guest, String tree, String version, String served, String listed) throws Exception {
    String stem = "FreeBSD-" + version + "-amd64-BASIC-CI";
    publish(
        "/" + tree + "/CI-IMAGES/" + version + "/amd64/Latest/",
        stem + served + ".raw.xz",
        stem + listed + ".raw.xz",
        disk);
    assertThat(diskOf(store.resolve(Guest.named(guest)))).hasBinaryContent(disk);
  }

  @Test
  void missingReleaseIsNotReplacedByAnother() {
    store.resolve(GUEST);
    assertThatThrownBy(() -> store.resolve(Guest.named("freebsd-12.0")))
        .hasMessageContaining("no CI image of FreeBSD 12.0-RELEASE");
  }

  @Test
  void offlineAsksNothingAndUsesWhatIsCached() {
    assertThatThrownBy(() -> store.offline(true).resolve(GUEST)).hasMessageContaining("offline");
    assertThat(mirror.requests).isEmpty();
    GuestImage cached = store.resolve(GUEST);
    mirror.requests.clear();
    assertThat(store.offline(true).resolve(Guest.automatic())).isEqualTo(cached);
    assertThat(mirror.requests).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"disk", "item.properties"})
  void damagedGuestIsReportedOfflineAndFetchedAgainOnline(String file) throws IOException {
    Files.write(diskOf(store.resolve(GUEST)).resolveSibling(file), bootable(3));
    assertThatThrownBy(() -> store.offline(true).resolve(GUEST)).hasMessageContaining("damaged");
    assertThat(diskOf(store.resolve(GUEST))).hasBinaryContent(disk);
  }

  @Test
  void emptiedGuestIsFetchedAgain() throws IOException {
    Path cached = diskOf(store.resolve(GUEST));
    Files.delete(cached);
    Files.writeString(cached.resolveSibling("item.properties"), "");
    assertThat(diskOf(store.resolve(GUEST))).hasBinaryContent(disk);
  }

  @Test
  void pullTakesANewerImageAndKeepsTheOldOneIfThatFails() throws Exception {
    store.resolve(GUEST);
    publish(FOLDER, NAME, NAME, bootable(2));
    byte[] newer = mirror.files.remove(FOLDER + NAME);
    assertThatThrownBy(() -> store.pull(GUEST.name())).isInstanceOf(GuestException.class);
    assertThat(diskOf(store.resolve(GUEST))).hasBinaryContent(disk);
    mirror.files.put(FOLDER + NAME, newer);
    assertThat(diskOf(store.pull(GUEST.name()))).hasBinaryContent(bootable(2));
  }

  @Test
  void twoThreadsShareOneDownloadEvenByDifferentPaths() throws Exception {
    Path alias =
        Files.createSymbolicLink(temp.resolve("alias"), Files.createDirectories(store.folder()));
    FutureTask<GuestImage> second =
        new FutureTask<>(() -> GuestStore.at(alias).mirror(mirror.uri()).resolve(GUEST));
    Thread thread = new Thread(second);
    // The first speaks while it holds the item, and goes on once the second has met the lock.
    GuestImage first =
        store
            .progress(
                message -> {
                  thread.start();
                  while (thread.isAlive() && !waitsForShelf(thread)) {
                    Thread.yield();
                  }
                })
            .resolve(GUEST);
    assertThat(diskOf(second.get()).toRealPath()).isEqualTo(diskOf(first).toRealPath());
    assertThat(mirror.requests).containsOnlyOnce(FOLDER + NAME);
  }

  private static boolean waitsForShelf(Thread thread) {
    return thread.getState() == Thread.State.BLOCKED
        && Stream.of(thread.getStackTrace())
            .limit(1)
            .anyMatch(frame -> frame.getClassName().endsWith("CacheFolder"));
  }
}
