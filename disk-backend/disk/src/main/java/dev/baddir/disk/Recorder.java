package dev.baddir.disk;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Collects the events of a {@link Recording}. */
final class Recorder {
  private final Snapshot base;
  private final List<Recording.Event> events = new ArrayList<>();

  Recorder(Snapshot base) {
    this.base = base;
  }

  synchronized void write(long offset, long length, @Nullable ByteBuffer data, boolean fua) {
    ByteSource bytes = new Blank(length);
    if (data != null) {
      byte[] copy = new byte[data.remaining()];
      data.get(data.position(), copy);
      bytes = ByteSource.of(copy);
    }
    events.add(new Recording.Write(offset, bytes, fua));
  }

  synchronized void flush() {
    events.add(new Recording.Flush());
  }

  synchronized void mark(String name) {
    events.add(new Recording.Mark(name));
  }

  synchronized void acknowledge() {
    if (!events.isEmpty()
        && !(events.get(events.size() - 1) instanceof Recording.Acknowledgement)) {
      events.add(new Recording.Acknowledgement());
    }
  }

  synchronized Recording finish() {
    return new Recording(base, events);
  }
}
