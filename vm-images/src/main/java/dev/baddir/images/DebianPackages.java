package dev.baddir.images;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.zeroturnaround.exec.ProcessExecutor;
import org.zeroturnaround.exec.ProcessResult;

/** Fetches packages from the host's own apt sources, which needs no root and installs nothing. */
final class DebianPackages {
  private static final String ARCHITECTURE = ":amd64";

  /** Receives a regular file or a symbolic link. The path has no leading slash. */
  interface Visitor {
    void visit(String path, TarArchiveEntry entry, InputStream contents) throws IOException;
  }

  private final Path folder;

  DebianPackages(Path folder) {
    this.folder = folder;
  }

  /** The packages that these need directly, the first of any alternatives. */
  List<String> dependenciesOf(Collection<String> names) {
    List<String> command = new ArrayList<>(List.of("apt-cache", "depends", "--important"));
    names.forEach(name -> command.add(name + ARCHITECTURE));
    return Pattern.compile("(?m)^ [ |](?:Pre)?Depends: ([a-z0-9][^:\\s]*)")
        .matcher(run(command))
        .results()
        .map(result -> result.group(1))
        .toList();
  }

  /** These packages, and every shared library that they need. */
  Set<String> withLibraries(Collection<String> names) {
    Set<String> all = new TreeSet<>(names);
    for (List<String> added = List.copyOf(names); !added.isEmpty(); ) {
      added =
          dependenciesOf(added).stream()
              .filter(name -> name.matches("z?lib.*"))
              .filter(all::add)
              .toList();
    }
    return all;
  }

  List<Path> download(Collection<String> names) throws IOException {
    List<String> command =
        new ArrayList<>(List.of("apt-get", "download", "-q", "-o", "APT::Sandbox::User=root"));
    names.forEach(name -> command.add(name + ARCHITECTURE));
    run(command);
    try (Stream<Path> files = Files.list(folder)) {
      return files.sorted().toList();
    }
  }

  void forEachFile(Path deb, Visitor visitor) throws IOException {
    Path data = folder.resolve("data.tar");
    try (OutputStream out = Files.newOutputStream(data)) {
      execute(
          new ProcessExecutor("dpkg-deb", "--fsys-tarfile", deb.toAbsolutePath().toString())
              .redirectOutput(out));
    }
    try (TarArchiveInputStream tar =
        new TarArchiveInputStream(new BufferedInputStream(Files.newInputStream(data)))) {
      for (TarArchiveEntry entry; (entry = tar.getNextEntry()) != null; ) {
        if (!entry.isDirectory() && !entry.isLink()) {
          visitor.visit(entry.getName().replaceFirst("^\\./(usr/)?", ""), entry, tar);
        }
      }
    } finally {
      Files.delete(data);
    }
  }

  private String run(List<String> command) {
    return execute(new ProcessExecutor(command).readOutput(true)).outputUTF8();
  }

  private ProcessResult execute(ProcessExecutor executor) {
    String program = executor.getCommand().get(0);
    ByteArrayOutputStream errors = new ByteArrayOutputStream();
    try {
      ProcessResult result =
          executor
              .directory(folder.toFile())
              .environment("LC_ALL", "C")
              .redirectError(errors)
              .destroyOnExit()
              .timeout(1, TimeUnit.HOURS)
              .execute();
      if (result.getExitValue() != 0) {
        throw new GuestException(
            "the linux guest cannot be assembled, as "
                + program
                + " failed ("
                + errors.toString(UTF_8).strip().lines().findFirst().orElse("")
                + "): run `apt-get update` (on a CPU other than amd64, `dpkg --add-architecture amd64` before it), or give a FreeBSD image with --guest");
      }
      return result;
    } catch (IOException e) {
      throw new GuestException(
          "the linux guest is assembled from Debian packages, and this host has no "
              + program
              + ": use a FreeBSD guest, or copy the cache from a Debian host",
          e);
    } catch (TimeoutException e) {
      throw new GuestException(
          "the linux guest cannot be assembled, as " + program + " did not finish within an hour",
          e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new GuestException("interrupted while assembling the linux guest", e);
    }
  }
}
