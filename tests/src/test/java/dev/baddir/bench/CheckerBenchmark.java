package dev.baddir.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.disk.Images;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Contents.Folder;
import dev.baddir.fs.ufs.Entry;
import dev.baddir.fs.ufs.FileType;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.fs.ufs.Verdict;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/**
 * The checker: warm on a small image, and as a whole process beside e2fsck on McKusick's number of
 * files.
 */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Fork(1)
@Warmup(iterations = 2, time = 1)
@Measurement(iterations = 3, time = 1)
public class CheckerBenchmark {
  private static final long FILES = 520_000;

  private final VirtualDisk disk =
      VirtualDisk.open(
          Path.of("disk-backend/filesystems/src/test/resources/freebsd/clean/ufs2-su.img.zst"));
  private final Snapshot sound = disk.snapshot();

  @Benchmark
  public Verdict check4MiB() {
    return Ufs.on(sound).check().verdict();
  }

  /**
   * A hundred writes, as in a trial, and then a snapshot and a restore: an upper bound for each.
   */
  @Benchmark
  public Snapshot writeSnapshotAndRestore() {
    for (int i = 0; i < 100; i++) {
      disk.write(40_000L * i, new byte[512]);
    }
    Snapshot after = disk.snapshot();
    disk.restore(sound);
    return after;
  }

  static void run(Path work) throws Exception {
    Path ufs = work.resolve("ufs.img");
    Path ext = work.resolve("ext.img");
    Images.create(
        ufs,
        FILES * 15_000,
        store ->
            Ufs.format(store, UfsOptions.softUpdates().blockSize(16384), 1, Contents.files(FILES)));
    Ufs tree = Ufs.on(Images.open(ufs));
    for (Entry entry : tree.list()) {
      Path copy = Path.of(work.resolve("tree") + entry.path());
      if (entry.type() == FileType.DIRECTORY) {
        Files.createDirectories(copy);
      } else {
        Files.write(copy, "x".repeat((int) entry.size()).getBytes(UTF_8));
      }
    }
    Benchmarks.time(
        List.of(
            "mke2fs",
            "-q",
            "-t",
            "ext4",
            "-N",
            "600000",
            "-d",
            work.resolve("tree").toString(),
            ext.toString(),
            Files.size(ufs) / 1024 + "k"));
    double theirs = Benchmarks.median(List.of("e2fsck", "-fn", ext.toString()));
    double ours = Benchmarks.median(check(ufs, 256));
    Benchmarks.say(
        "%d files, whole process: baddir check in 256 MiB %.2f s, e2fsck -fn %.2f s, ratio %.2f",
        FILES, ours, theirs, ours / theirs);
    Benchmarks.time(List.of("rm", "-r", ext.toString(), work.resolve("tree").toString()));

    // Ten times the files, but empty: their data would take 10 GB, and the checker reads none of
    // it.
    Images.create(
        ufs,
        FILES * 150_000,
        store ->
            Ufs.format(
                store,
                UfsOptions.softUpdates().blockSize(16384),
                1,
                root ->
                    IntStream.range(0, 520)
                        .forEach(
                            top -> {
                              Folder middle = root.directory("top-" + top);
                              IntStream.range(0, 100)
                                  .mapToObj(n -> middle.directory("directory-" + n))
                                  .forEach(
                                      leaf ->
                                          IntStream.range(0, 100)
                                              .forEach(n -> leaf.file("file-" + n, 0)));
                            })));
    double tenfold = Benchmarks.median(check(ufs, 256));
    Benchmarks.say(
        "%d files: %.2f s in the same heap, %.1f times as long",
        10 * FILES, tenfold, tenfold / ours);
    Files.delete(ufs);
  }

  private static List<String> check(Path image, int heapMebibytes) {
    return Stream.concat(
            Stream.of("env", "BADDIR_OPTS=-Xmx" + heapMebibytes + "m"),
            Benchmarks.baddir("check", image.toString()).stream())
        .toList();
  }
}
