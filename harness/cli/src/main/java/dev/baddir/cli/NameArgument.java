package dev.baddir.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.baddir.disk.internal.HostPaths;
import dev.baddir.disk.internal.Names;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import picocli.CommandLine.ITypeConverter;

/**
 * Reads an argument that names a file in an image. The JVM drops the bytes of an argument that the
 * locale cannot decode, so they are fetched from the kernel's copy of the command line.
 */
final class NameArgument implements ITypeConverter<String> {
  /** The same for a folder of the host. */
  static final class OnHost implements ITypeConverter<Path> {
    @Override
    public Path convert(String argument) {
      return typed(argument)
          .map(bytes -> HostPaths.of(bytes.getBytes(ISO_8859_1)))
          .orElseGet(() -> Path.of(argument));
    }
  }

  @Override
  public String convert(String argument) {
    return Names.decode(Names.encode(typed(argument).map(NameArgument::escaped).orElse(argument)));
  }

  private static String escaped(String bytes) {
    return bytes
        .chars()
        .mapToObj(
            c -> c < 0x80 ? Character.toString(c) : "\\x" + HexFormat.of().toHexDigits((byte) c))
        .collect(Collectors.joining());
  }

  /** The argument with one character for each byte, unless it is ASCII or cannot be told. */
  private static Optional<String> typed(String argument) {
    if (argument.chars().allMatch(c -> c < 0x80)) {
      return Optional.empty();
    }
    try {
      Charset locale = Charset.forName(System.getProperty("sun.jnu.encoding", "UTF-8"));
      List<String> matches =
          Arrays.stream(Files.readString(Path.of("/proc/self/cmdline"), ISO_8859_1).split("\0"))
              .map(word -> word.replaceFirst("^--[a-z-]+=", ""))
              .filter(word -> new String(word.getBytes(ISO_8859_1), locale).equals(argument))
              .distinct()
              .toList();
      return matches.size() == 1 ? Optional.of(matches.get(0)) : Optional.empty();
    } catch (IOException e) {
      return Optional.empty();
    }
  }
}
