package dev.baddir.internal.model;

import dev.baddir.triage.Finding;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * The calls on a file's data: open(2), read(2), write(2), ftruncate(2), lseek(2), mmap(2) and their
 * kin.
 */
record DataCalls(State state, Expectation call, String cause) {
  /** Every Unix file system that is judged here allows a file of this size. */
  private static final long SURE_SIZE = 1L << 33;

  private static final long SURE_SIZE_ON_FAT = Integer.MAX_VALUE;

  /**
   * As the executor opens a name. It refuses a link, a device or a socket before the kernel is
   * asked.
   */
  Optional<Inode> open(String path, Set<String> flags, Consumer<OpenFile> then) {
    Lookup place = Lookup.of(state, call, path);
    boolean writes = !flags.contains("r");
    if (place.found().isEmpty() && flags.contains("create")) {
      NameCalls names = new NameCalls(state, call, cause);
      if (place.isUnknown() && !flags.contains("trunc") && !flags.contains("excl")) {
        throw new Unpredictable();
      }
      names.enters(place, ErrorCode.EEXIST, 1);
      call.mayFailAnyhowIf(place.isUnknown());
      call.onSuccess =
          any -> {
            Inode made = names.create(place, Inode.Type.FILE, 0666);
            made.foreign = place.isUnknown() && !flags.contains("excl");
            then.accept(new OpenFile(made, path, flags, state.user));
          };
      return Optional.empty();
    }
    Optional<Inode> found = place.existing(call);
    found.ifPresent(
        file -> {
          if ((file.type == Inode.Type.FIFO && writes) || (flags.contains("trunc") && !writes)) {
            throw new Unpredictable();
          }
          call.failsIf(
              Set.of(Inode.Type.SYMLINK, Inode.Type.DEVICE, Inode.Type.SOCKET).contains(file.type),
              ErrorCode.EINVAL);
          call.failsIf(flags.contains("create") && flags.contains("excl"), ErrorCode.EEXIST);
          call.failsIf(
              file.isDirectory() && (writes || flags.contains("create")), ErrorCode.EISDIR);
          call.failsIf(writes && state.isReadOnly(), ErrorCode.EROFS);
          // Linux's fs.protected_regular, and FreeBSD's look-up for a creation, may refuse these.
          call.mayFailIf(flags.contains("create") && state.isReadOnly(), ErrorCode.EROFS);
          state.needs(
              call, file, (flags.contains("w") ? 0 : State.READ) | (writes ? State.WRITE : 0));
          state.mayRunOut(call, 0, 0);
          call.onSuccess =
              any -> {
                if (flags.contains("trunc")) {
                  resize(file, 0);
                }
                then.accept(new OpenFile(file, path, flags, state.user));
              };
        });
    return found;
  }

  void openDescriptor(long number, String path, String flags) {
    if (open(
                path,
                Set.copyOf(List.of(flags.split(",", -1))),
                file -> state.descriptors.put(number, file))
            .filter(file -> file.type == Inode.Type.FIFO)
            .isPresent()
        && !call.mustFail()) {
      throw new Unpredictable();
    }
  }

  /** The file of a descriptor, which the step needs to be open. */
  Optional<OpenFile> descriptor(long number) {
    Optional<OpenFile> open = Optional.ofNullable(state.descriptors.get(number));
    call.failsIf(open.isEmpty(), ErrorCode.EBADF);
    call.mayFailAnyhowIf(open.filter(file -> file.inode.opaque).isPresent());
    return open;
  }

  void resize(Inode file, long bytes) {
    state.durability.resizing(file, bytes);
    file.data.resize(bytes, cause);
    state.wroteTo(file);
  }

  void put(Inode file, long offset, long bytes, FileData.Source source) {
    if (bytes > 0) {
      state.durability.writing(file, offset, bytes);
      file.data.write(offset, bytes, source, cause);
      state.wroteTo(file);
    }
  }

  /** The limits on making a file reach so far. */
  void grows(long offset, long bytes) {
    call.mayFailIf(
        offset + bytes > (state.volume.isUnix() ? SURE_SIZE : SURE_SIZE_ON_FAT)
            || offset + bytes < 0,
        ErrorCode.EFBIG,
        ErrorCode.EINVAL);
    state.mayRunOut(call, Math.max(call.takesBytes, state.costOf(bytes, offset)), call.takesInodes);
  }

  /**
   * After a write that failed, the range holds old bytes or new ones, up to the size that the file
   * then has.
   */
  private void partlyWritten(
      Inode file, long offset, long bytes, String answer, FileData.Source overwrites) {
    long before = file.data.size();
    long size = Answers.size(answer).orElse(-1);
    if (size < before || size > Math.max(before, offset + bytes)) {
      file.opaque = true;
      return;
    }
    state.durability.writing(file, offset, bytes);
    resize(file, size);
    if (overwrites.equals(FileData.UNKNOWN)) {
      file.data.writeWithin(offset, bytes, FileData.UNKNOWN, cause);
    }
  }

  void write(OpenFile open, long bytes, long given) {
    Inode file = open.inode;
    long offset = open.has("append") ? file.data.size() : given;
    FileData.Source source = state.stamps.upcoming();
    call.failsIf(!open.writes(), ErrorCode.EBADF);
    grows(offset, bytes);
    boolean mayStopShort = call.allowedErrors().map(errors -> !errors.isEmpty()).orElse(true);
    if (mayStopShort) {
      call.usuallyAnswers(String.valueOf(bytes));
    } else {
      call.answers(
          file,
          String.valueOf(bytes),
          found ->
              new Mismatch(
                  "pwrite stops short", "it wrote " + Answers.count(found) + " bytes of " + bytes));
    }
    call.onFailure = answer -> partlyWritten(file, offset, bytes, answer, FileData.UNKNOWN);
    call.onSuccess =
        answer -> {
          if (Answers.count(answer) != bytes) {
            partlyWritten(file, offset, bytes, answer, FileData.UNKNOWN);
            return;
          }
          if (bytes > 0) {
            state.clearSetIds(open, cause);
          }
          put(file, offset, bytes, source);
          if (open.has("sync") || open.has("dsync")) {
            stored(
                file,
                offset,
                bytes,
                open.has("sync") ? Finding.Basis.O_SYNC : Finding.Basis.O_DSYNC);
          } else {
            storedIfMountedSync(file, offset, bytes);
          }
        };
  }

  void stored(Inode file, long offset, long bytes, Finding.Basis by) {
    if (state.knowsDataOf(file) && bytes > 0) {
      state.durability.stored(file, offset, bytes, by);
    }
  }

  void storedIfMountedSync(Inode file, long offset, long bytes) {
    if (state.options.contains("sync")) {
      stored(file, offset, bytes, Finding.Basis.SYNC_MOUNT);
    }
  }

  void read(OpenFile open, long wanted, long offset) {
    Inode file = open.inode;
    call.failsIf(!open.reads(), ErrorCode.EBADF);
    call.mayFailAnyhowIf(file.isDirectory());
    call.mayFailIf(
        offset + wanted > SURE_SIZE || offset + wanted < 0, ErrorCode.EINVAL, ErrorCode.EFBIG);
    if (call.mustFail() || file.opaque || file.isDirectory()) {
      return;
    }
    int bytes = (int) Math.max(0, Math.min(wanted, file.data.size() - offset));
    Function<String, Mismatch> wrongLength =
        found ->
            new Mismatch(
                Answers.count(found) < bytes
                    ? "a read stops short of the end"
                    : "wrong size after " + file.data.resizedBy(),
                "it read " + Answers.count(found) + " bytes, and the file has " + bytes + " there");
    if (state.knowsDataOf(file) && file.data.isKnown(offset, bytes)) {
      byte[] expected = file.data.read(offset, bytes);
      call.answers(
          file,
          Answers.data(expected, offset),
          found ->
              Answers.count(found) != bytes
                  ? wrongLength.apply(found)
                  : wrongData(file, found, expected, offset));
    } else {
      call.subject = Optional.of(file);
      call.usuallyAnswers(String.valueOf(bytes));
      call.check =
          found ->
              Answers.count(found) == bytes
                  ? Optional.empty()
                  : Optional.of(wrongLength.apply(found));
    }
  }

  private Mismatch wrongData(Inode file, String found, byte[] expected, long offset) {
    return Answers.firstWrongWord(found, expected, offset)
        .map(
            word ->
                state.stamps.explain(
                    word.value(),
                    word.offset(),
                    file,
                    file.data.causeAt(Math.max(offset, word.offset()))))
        .orElseGet(
            () ->
                Mismatch.wrong(
                    "data",
                    file.data.causeAt(offset + expected.length - 1),
                    "some of the " + expected.length + " bytes are wrong"));
  }

  void truncate(OpenFile open, long bytes) {
    call.failsIf(!open.writes(), ErrorCode.EINVAL, ErrorCode.EBADF);
    Inode file = open.inode;
    grows(bytes, 0);
    call.onSuccess = any -> resize(file, bytes);
    // Shortening has to allocate too, if the new end lies in a hole, and may by then have begun.
    call.onFailure =
        any -> {
          file.opaque |= bytes < file.data.size();
          file.data.madeBy(Mismatch.failed(cause));
        };
  }

  /** ext3 cannot make holes or allocate, and FreeBSD refuses an empty range. */
  private void mayBeUnsupported(OpenFile open, long bytes) {
    call.failsIf(!open.writes(), ErrorCode.EBADF);
    call.mayFailIf(true, ErrorCode.EOPNOTSUPP);
    call.mayFailIf(bytes == 0, ErrorCode.EINVAL);
  }

  void punch(OpenFile open, long bytes, long offset) {
    mayBeUnsupported(open, bytes);
    Inode file = open.inode;
    call.mayFailIf(
        offset + bytes > SURE_SIZE || offset + bytes < 0, ErrorCode.EFBIG, ErrorCode.EINVAL);
    // Where a file system cannot make a hole, FreeBSD writes zeros.
    long within = Math.max(0, Math.min(bytes, file.data.size() - offset));
    state.mayRunOut(call, state.costOf(within, offset), 0);
    call.onSuccess = any -> put(file, offset, within, FileData.ZEROS);
    call.onFailure = any -> put(file, offset, within, FileData.UNKNOWN);
  }

  void allocate(OpenFile open, long bytes, long offset) {
    Inode file = open.inode;
    mayBeUnsupported(open, bytes);
    grows(offset, bytes);
    call.onSuccess =
        any -> resize(file, Math.max(file.data.size(), bytes == 0 ? 0 : offset + bytes));
    call.onFailure = answer -> partlyWritten(file, offset, bytes, answer, FileData.ZEROS);
  }

  /** lseek(2) may call any run of zeros a hole, or none. It must not pass over data. */
  void seek(OpenFile open, long offset, boolean forData) {
    Inode file = open.inode;
    if (file.isDirectory() || !state.knowsDataOf(file)) {
      call.mayFailAnyhowIf(true);
      return;
    }
    OptionalLong data = file.data.firstSureData(offset);
    call.failsIf(offset >= file.data.size(), ErrorCode.ENXIO);
    call.mayFailIf(forData && data.isEmpty(), ErrorCode.ENXIO);
    call.mayFailIf(offset > SURE_SIZE, ErrorCode.EINVAL);
    call.subject = Optional.of(file);
    call.mostOffset =
        OptionalLong.of(forData ? data.orElse(file.data.size() - 1) : file.data.size());
    call.usuallyAnswers(String.valueOf(forData ? offset : file.data.size()));
    call.check =
        found -> {
          long at = Answers.count(found);
          boolean right =
              at >= offset
                  && (forData
                      ? at <= data.orElse(file.data.size() - 1)
                      : at <= file.data.size()
                          && !file.data.firstSureData(at).equals(OptionalLong.of(at)));
          return right
              ? Optional.empty()
              : Optional.of(
                  Mismatch.wrong(
                      forData ? "offset of data" : "offset of a hole",
                      file.data.causeAt(forData ? data.orElse(offset) : Math.max(0, at)),
                      "it gives "
                          + at
                          + (forData && data.isPresent()
                              ? ", and there is data at " + data.getAsLong()
                              : ", in a file of " + file.data.size() + " bytes")));
        };
  }

  void writeMapped(OpenFile open, long wanted, long offset) {
    Inode file = open.inode;
    long bytes = Math.min(wanted, file.data.size() - offset);
    FileData.Source source = state.stamps.upcoming();
    call.mayFailAnyhowIf(file.isDirectory());
    call.failsIf(bytes > 0 && !open.has("rw"), ErrorCode.EACCES);
    // Linux wants a shared mapping's descriptor to be able to write anywhere.
    call.mayFailIf(open.has("append"), ErrorCode.EACCES);
    state.mayRunOut(call, state.costOf(Math.max(0, bytes) + 8192, offset), 0);
    call.mayFailIf(
        call.allowedErrors().filter(errors -> errors.contains(ErrorCode.ENOSPC)).isPresent(),
        ErrorCode.EFAULT);
    call.onFailure = any -> put(file, offset, bytes, FileData.UNKNOWN);
    call.onSuccess =
        any -> {
          put(file, offset, bytes, source);
          file.mapped |= bytes > 0;
          open.mappedFrom = offset;
          open.mappedTo = offset + Math.max(0, bytes);
        };
  }

  /**
   * Writing out dirty pages can fail for lack of space, under whatever name the pager gives that.
   */
  private void flushes(Inode file) {
    call.mayFailAnyhowIf(state.isTight() && file.mapped);
    state.mayRunOut(call, 0, 0);
  }

  void syncMapping(long number) {
    OpenFile open = state.descriptors.get(number);
    if (open != null) {
      flushes(open.inode);
      call.mayFailAnyhowIf(open.inode.opaque);
      call.onSuccess =
          any ->
              stored(
                  open.inode,
                  open.mappedFrom,
                  Math.min(open.mappedTo, open.inode.data.size()) - open.mappedFrom,
                  Finding.Basis.MSYNC);
    }
  }

  void sync(Inode file, Finding.Basis by) {
    flushes(file);
    // POSIX has EINVAL for a file that cannot be synced. FreeBSD's deupdat says so of a FAT's root.
    call.mayFailIf(
        file.type == Inode.Type.FIFO || (!state.volume.isUnix() && file.equals(state.root)),
        ErrorCode.EINVAL);
    call.mayFailIf(state.isReadOnly(), ErrorCode.EROFS);
    call.onSuccess =
        any -> {
          if (state.knowsDataOf(file)) {
            state.durability.synced(file, by);
          }
        };
  }
}
