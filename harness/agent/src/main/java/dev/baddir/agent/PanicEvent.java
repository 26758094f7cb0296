package dev.baddir.agent;

import dev.baddir.triage.Finding;
import java.nio.file.Path;
import jdk.jfr.Category;
import jdk.jfr.Event;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.StackTrace;

/** A guest's kernel printed a panic. */
@Name("baddir.Panic")
@Label("Guest Panic")
@Category("baddir")
@StackTrace(false)
final class PanicEvent extends Event {
  String image;
  String title;
  String message;
  String frames;

  PanicEvent(Path image, Finding panic) {
    this.image = image.toString();
    title = panic.title();
    message = panic.message();
    frames = String.join("\n", panic.frames());
  }
}
