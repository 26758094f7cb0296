package dev.baddir.fs.ufs;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.baddir.disk.ByteSource;
import dev.baddir.disk.Images;
import dev.baddir.disk.Mutation;
import dev.baddir.disk.Patch;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;

/** Images that FreeBSD made, and the answers of its own tools. */
final class Corpus {
  static final Path FREEBSD = Path.of("src/test/resources/freebsd");
  private static final Path PUBLIC = Path.of("../../../shared/corpus/public");

  /** A one-field change to {@code ufs2-su}, with what fsck_ffs and the kernel made of it. */
  record Mutant(int id, String change, List<Patch> patch, String fsck, String kernel) {
    VirtualDisk disk() {
      VirtualDisk disk = Base.IMAGE.fork();
      disk.apply(new Mutation(change, patch));
      return disk;
    }

    @Override
    public String toString() {
      return id + " " + change;
    }
  }

  private static final class Base {
    static final Snapshot IMAGE = clean("ufs2-su").snapshot();
  }

  private Corpus() {}

  static VirtualDisk clean(String name) {
    return VirtualDisk.open(FREEBSD.resolve("clean/" + name + ".img.zst"));
  }

  static Stream<String> names(String folder) throws IOException {
    try (Stream<Path> files = Files.list(FREEBSD.resolve(folder))) {
      return files
          .map(file -> file.getFileName().toString())
          .filter(name -> name.endsWith(".img.zst"))
          .map(name -> name.replace(".img.zst", ""))
          .sorted()
          .toList()
          .stream();
    }
  }

  static long filesCountedByFsck(String name) throws IOException {
    Matcher summary =
        Pattern.compile("(\\d+) files, ")
            .matcher(Files.readString(FREEBSD.resolve(name + ".fsck.txt"), ISO_8859_1));
    assertThat(summary.find()).isTrue();
    return Long.parseLong(summary.group(1));
  }

  static ByteSource published(String name) {
    assumeTrue(Files.isDirectory(PUBLIC), "other projects' images are not part of this repository");
    return Images.open(PUBLIC.resolve(name));
  }

  static List<Mutant> mutants() throws IOException {
    try (InputStream in =
        new GZIPInputStream(Files.newInputStream(FREEBSD.resolve("mutants.jsonl.gz")))) {
      return new ObjectMapper().readerFor(Mutant.class).<Mutant>readValues(in).readAll();
    }
  }

  static VirtualDisk formatted(UfsOptions options) {
    VirtualDisk disk =
        VirtualDisk.blank(options.hasJournal() || options.blockSize() > 8192 ? 16 << 20 : 4 << 20);
    Ufs.format(disk, options, 1, Contents.sample());
    return disk;
  }
}
