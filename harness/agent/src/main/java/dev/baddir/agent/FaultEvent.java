package dev.baddir.agent;

import dev.baddir.disk.Io;
import dev.baddir.disk.internal.Words;
import java.nio.file.Path;
import jdk.jfr.Category;
import jdk.jfr.DataAmount;
import jdk.jfr.Event;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.StackTrace;

/** A fault fired on one of the guest's requests. */
@Name("baddir.Fault")
@Label("Disk Fault")
@Category("baddir")
@StackTrace(false)
final class FaultEvent extends Event {
  String image;
  String fault;
  String operation;
  long offset;
  @DataAmount long length;

  FaultEvent(Path image, Io io, String fault) {
    this.image = image.toString();
    this.fault = fault;
    operation = Words.of(io.operation());
    offset = io.offset();
    length = io.length();
  }
}
