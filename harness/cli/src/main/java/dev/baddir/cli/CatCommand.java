package dev.baddir.cli;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.FileType;
import dev.baddir.fs.ufs.Ufs;
import java.nio.file.Path;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

final class CatCommand extends Subcommand {
  private static final int CHUNK_BYTES = 1 << 20;
  private static final int MAX_JSON_BYTES = 16 << 20;

  @Mixin final ImageOptions options = new ImageOptions();

  @Parameters(index = "0", paramLabel = "IMAGE")
  Path image = Path.of("");

  @Parameters(index = "1", paramLabel = "PATH", converter = NameArgument.class)
  String path = "";

  @Option(names = "--attribute", paramLabel = "NAME", converter = NameArgument.class)
  @Nullable String attribute;

  @Override
  int run() {
    ByteSource contents = contents(options.open(image));
    if (json && contents.size() > MAX_JSON_BYTES) {
      throw new IllegalArgumentException(
          path
              + " has more than the "
              + (MAX_JSON_BYTES >> 20)
              + " MiB that fit JSON: leave out --json");
    }
    for (long at = 0; !json && at < contents.size() && !out.checkError(); at += CHUNK_BYTES) {
      out.writeBytes(contents.read(at, (int) Math.min(CHUNK_BYTES, contents.size() - at)));
    }
    document(
        () ->
            object()
                .putPOJO("path", path)
                .putPOJO("size", contents.size())
                .putPOJO("base64", contents.read(0, (int) contents.size())));
    return out.checkError() ? Baddir.FAILED : Baddir.NOTHING_FOUND;
  }

  private ByteSource contents(Ufs ufs) {
    if (attribute != null) {
      Map<String, byte[]> attributes = ufs.attributes(path);
      byte[] value = attributes.get(attribute);
      if (value == null) {
        throw new ImageException(
            path + " has no attribute " + attribute + ": it has " + attributes.keySet());
      }
      return ByteSource.of(value);
    }
    ufs.find(path)
        .filter(entry -> entry.type() != FileType.FILE && entry.type() != FileType.SYMLINK)
        .ifPresent(
            entry -> {
              throw new ImageException(path + " is a " + Words.of(entry.type()) + ", not a file");
            });
    return ufs.contents(path);
  }
}
