package dev.baddir.internal.model;

import dev.baddir.triage.Finding;
import dev.baddir.workload.Step;
import java.util.Arrays;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;

/**
 * The steps that open a file, work on it and close it. Where one fails halfway, the model stops
 * knowing that file.
 */
record CompoundSteps(State state, Expectation call, String cause) {
  private DataCalls data() {
    return new DataCalls(state, call, cause);
  }

  /** Opens a file, and does more with it if that works. */
  private Optional<Inode> with(String path, Set<String> flags, Consumer<Inode> work) {
    Optional<Inode> file = data().open(path, flags, open -> work.accept(open.inode));
    call.onFailure =
        any -> {
          if (flags.contains("create") && file.isEmpty()) {
            throw new Unpredictable(); // The file may or may not have been made.
          }
          file.ifPresent(Inode::makeOpaque);
        };
    return file;
  }

  /** {@code create}, {@code write} and {@code write-through}. */
  void write(Step step, Set<String> flags, long offset) {
    long bytes = step.number(1);
    with(step.argument(0), flags, file -> put(file, step, offset, flags.contains("sync")));
    data().grows(offset, bytes);
  }

  private void put(Inode file, Step step, long offset, boolean waits) {
    long bytes = step.number(1);
    // The executor does not notice a write that stops short, which one may when space runs out.
    file.opaque |= state.isTight();
    data().put(file, offset, bytes, FileData.lines(step.argument(0), offset));
    if (waits) {
      data().stored(file, offset, bytes, Finding.Basis.O_SYNC);
    } else {
      data().storedIfMountedSync(file, offset, bytes);
    }
  }

  /** For a step on a tree, which the model follows only if that is one file. */
  private Optional<Inode> onlyFile(String path) {
    Optional<Inode> file = Lookup.of(state, call, path).existing(call);
    if (file.filter(Inode::isDirectory).isPresent()) {
      throw new Unpredictable();
    }
    return file.filter(found -> found.type == Inode.Type.FILE);
  }

  /** {@code append} and {@code overwrite}. */
  void writeEach(Step step, boolean atEnd) {
    onlyFile(step.argument(0))
        .ifPresent(
            file -> {
              long offset = atEnd ? file.data.size() : 0;
              with(step.argument(0), Set.of("w"), same -> put(file, step, offset, false));
              data().grows(offset, step.number(1));
            });
  }

  void truncateEach(Step step) {
    onlyFile(step.argument(0))
        .ifPresent(
            file -> {
              with(step.argument(0), Set.of("w"), same -> data().resize(file, step.number(1)));
              data().grows(step.number(1), 0);
            });
  }

  void allocate(Step step) {
    with(
        step.argument(0),
        Set.of("w"),
        file -> data().resize(file, Math.max(file.data.size(), step.number(1))));
    call.mayFailIf(step.number(1) == 0, ErrorCode.EINVAL);
    data().grows(0, step.number(1));
  }

  void zeroMapped(Step step) {
    Optional<Inode> opened =
        with(
            step.argument(0),
            Set.of("rw"),
            file -> {
              long bytes = Math.min(step.number(1), file.data.size());
              file.mapped = true;
              data().put(file, 0, bytes, FileData.ZEROS);
              data().stored(file, 0, bytes, Finding.Basis.MSYNC);
            });
    data().grows(0, Math.min(step.number(1), opened.map(file -> file.data.size()).orElse(0L)));
    call.mayFailAnyhowIf(
        call.allowedErrors().filter(errors -> errors.contains(ErrorCode.ENOSPC)).isPresent());
  }

  /** {@code verify} and {@code verify-end}. */
  void verify(Step step, boolean atEnd) {
    data()
        .open(step.argument(0), Set.of("r"), open -> {})
        .ifPresent(
            file -> {
              long bytes = step.number(1);
              long offset = atEnd ? file.data.size() - bytes : 0;
              if (file.type != Inode.Type.FILE
                  || !state.knowsDataOf(file)
                  || bytes > 1 << 24
                  || offset < 0
                  || !file.data.isKnown(offset, bytes)) {
                call.mayFailAnyhowIf(true);
                return;
              }
              byte[] lines = new byte[(int) bytes];
              FileData.lines(step.argument(0), 0).fill(0, lines, 0, lines.length);
              call.failsIf(
                  bytes > file.data.size()
                      || !Arrays.equals(lines, file.data.read(offset, lines.length)),
                  ErrorCode.WRONG_DATA);
            });
  }

  /** For a step after which rules apply to a file that the model lacks. */
  void makesOpaque(String path) {
    Optional<Inode> file = Lookup.of(state, call, path).existing(call);
    call.mayFailAnyhowIf(true);
    call.onSuccess = any -> file.ifPresent(Inode::makeOpaque);
    call.onFailure = call.onSuccess;
  }
}
