package dev.baddir.disk;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.baddir.disk.internal.Failures;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;

/** The stored form of a {@link Recording}. docs/formats.md describes it. */
final class RecordingFile {
  private static final String MAGIC = "baddir-writes\n";
  private static final int VERSION = 1;
  private static final int MAX_WRITE_BYTES = 32 << 20;

  private RecordingFile() {}

  static void write(Recording recording, Path file) {
    Images.writeWhole(
        file,
        partial -> {
          try (OutputStream raw = Files.newOutputStream(partial);
              DataOutputStream out =
                  new DataOutputStream(new BufferedOutputStream(new GZIPOutputStream(raw)))) {
            out.writeBytes(MAGIC);
            out.writeInt(VERSION);
            out.writeLong(recording.base().size());
            Images.forEachRunOfData(
                recording.base(),
                (offset, bytes) -> {
                  try {
                    writeData(out, 'B', offset, ByteSource.of(bytes));
                  } catch (IOException e) {
                    throw new UncheckedIOException(e);
                  }
                });
            for (Recording.Event event : recording.events()) {
              if (event instanceof Recording.Write write) {
                char kind = write.data() instanceof Blank ? 'z' : 'w';
                writeData(
                    out,
                    write.fua() ? Character.toUpperCase(kind) : kind,
                    write.offset(),
                    write.data());
              } else if (event instanceof Recording.Mark mark) {
                out.writeByte('m');
                out.writeUTF(mark.name());
              } else {
                out.writeByte(event instanceof Recording.Flush ? 'f' : 'a');
              }
            }
            out.writeByte('.');
          }
        });
  }

  private static void writeData(DataOutputStream out, char kind, long offset, ByteSource data)
      throws IOException {
    out.writeByte(kind);
    out.writeLong(offset);
    out.writeLong(data.size());
    out.write(data instanceof Blank ? new byte[0] : data.read(0, (int) data.size()));
  }

  static Recording read(Path file) {
    try (InputStream raw = Files.newInputStream(file);
        DataInputStream in =
            new DataInputStream(new BufferedInputStream(new GZIPInputStream(raw)))) {
      if (!new String(in.readNBytes(MAGIC.length()), ISO_8859_1).equals(MAGIC)) {
        throw new IOException("it does not start as one");
      }
      if (in.readInt() != VERSION) {
        throw new ImageException(file + " was written by a newer baddir: upgrade to read it");
      }
      Recording recording = readEvents(in, VirtualDisk.blank(in.readLong()), file);
      in.transferTo(OutputStream.nullOutputStream()); // The checksum is at the very end.
      return recording;
    } catch (IOException e) {
      throw new ImageException("cannot read " + file + " as a write log: " + Failures.reason(e), e);
    } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
      throw new ImageException("cannot read " + file + " as a write log: it is damaged", e);
    }
  }

  private static Recording readEvents(DataInputStream in, VirtualDisk base, Path file)
      throws IOException {
    List<Recording.Event> events = new ArrayList<>();
    // A disk spills what does not fit in the heap.
    VirtualDisk written = VirtualDisk.blank(Images.MAX_UNPACKED_BYTES);
    long total = 0;
    for (char kind; (kind = (char) in.readUnsignedByte()) != '.'; ) {
      switch (kind) {
        case 'f' -> events.add(new Recording.Flush());
        case 'a' -> events.add(new Recording.Acknowledgement());
        case 'm' -> events.add(new Recording.Mark(in.readUTF()));
        case 'B', 'w', 'W', 'z', 'Z' -> {
          long offset = in.readLong();
          long length = in.readLong();
          Objects.checkFromIndexSize(offset, length, base.size());
          ByteSource data = new Blank(length);
          if (Character.toLowerCase(kind) != 'z') {
            byte[] bytes = new byte[(int) Objects.checkIndex(length, MAX_WRITE_BYTES + 1L)];
            in.readFully(bytes);
            Images.checkLimit(file, total + length);
            data = ByteSource.of(bytes);
            if (kind != 'B') {
              written.write(total, bytes);
              data = written.slice(total, length);
            }
            total += length;
          }
          Recording.Write write = new Recording.Write(offset, data, Character.isUpperCase(kind));
          if (kind == 'B') {
            write.applyTo(base);
          } else {
            events.add(write);
          }
        }
        default -> throw new IOException("it is damaged");
      }
    }
    return new Recording(base.snapshot(), events);
  }
}
