package dev.baddir.internal.findings;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Failures;
import dev.baddir.disk.internal.Sockets;
import dev.baddir.images.internal.Folders;
import dev.baddir.internal.support.Json;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.run.Run;
import dev.baddir.run.Run.TrialRecord;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Writes a run's folder, and holds it against other writers. */
public final class RunWriter implements AutoCloseable {
  /** The files that some job writes at the top of its folder. */
  private static final Pattern OWN_NAMES =
      Pattern.compile(
          "report\\.html|trials\\.jsonl|focus\\.diff|(baseline|proof)\\.json|(fsck-)?coverage(-\\d+)?\\.(json|info)|matrix\\.(csv|json)|(behaviour|effect)\\.svg|regress\\.(html|md|xml)|.*\\.writes");

  private final Path folder;
  private final FileChannel lock;
  private final FileChannel trials;

  public RunWriter(Path folder) {
    this.folder = folder;
    try {
      Files.createDirectories(folder.resolve(Run.FINDINGS));
      lock =
          FileChannel.open(
              folder.resolve(".lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
      if (!tryLock()) {
        lock.close();
        throw new HarnessException(
            "another run is writing to " + folder + ": give each its own --out, and merge them");
      }
      Path log = folder.resolve(Run.TRIALS);
      if (Files.exists(log) && !Run.charsetOf(log).equals(UTF_8)) {
        TextFiles.write(log, TextFiles.read(log));
      }
      trials =
          FileChannel.open(
              log, StandardOpenOption.CREATE, StandardOpenOption.READ, StandardOpenOption.WRITE);
      ByteBuffer last = ByteBuffer.allocate(1);
      if (trials.position(trials.size()).read(last, Math.max(0, trials.size() - 1)) > 0
          && last.get(0) != '\n') {
        write("\n");
      }
      for (Path leftover :
          Stream.of(folder, folder.resolve(Run.FINDINGS))
              .flatMap(place -> Folders.list(place).stream())
              .toList()) {
        if (leftover.getFileName().toString().startsWith(".partial-")) {
          Folders.delete(leftover);
        }
      }
    } catch (IOException e) {
      throw cannotWrite(e);
    }
  }

  /**
   * Returns only if a job would overwrite no file of the user's in a folder.
   *
   * @param manifest the file by which the job knows a folder of its own
   */
  public static void checkIsFree(Path folder, String manifest) {
    for (Path file :
        Files.exists(folder.resolve(manifest)) ? List.<Path>of() : Folders.list(folder)) {
      if (OWN_NAMES.matcher(file.getFileName().toString()).matches()
          && file.toFile().length() > 0) {
        throw new HarnessException(
            file + " is not of this job, and could be overwritten: choose a new --out");
      }
    }
  }

  private boolean tryLock() throws IOException {
    try {
      return lock.tryLock() != null;
    } catch (OverlappingFileLockException e) {
      return false;
    }
  }

  private HarnessException cannotWrite(IOException e) {
    return new HarnessException(
        "cannot write to "
            + folder
            + ": "
            + Failures.reason(e)
            + (Run.isRun(folder) ? ". What was saved is whole, and the same --out resumes" : ""),
        e);
  }

  public void save(Run.Manifest manifest) {
    Json.write(folder.resolve(Run.MANIFEST), manifest);
  }

  public synchronized void append(TrialRecord trial) {
    try {
      write(Json.line(trial) + "\n");
    } catch (IOException e) {
      throw cannotWrite(e);
    }
  }

  private void write(String text) throws IOException {
    for (ByteBuffer bytes = UTF_8.encode(text); bytes.hasRemaining(); ) {
      trials.write(bytes);
    }
  }

  @Override
  public void close() {
    Sockets.close(trials);
    Sockets.close(lock);
  }
}
