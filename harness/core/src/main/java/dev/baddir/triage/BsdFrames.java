package dev.baddir.triage;

import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The forms in which the BSDs and their debuggers print a frame. */
final class BsdFrames {
  private static final String OFFSET = "(?:\\+0x(?<offset>\\p{XDigit}{1,12})|\\+?(?<zero>0)\\b)?";
  private static final Pattern SOURCE = Pattern.compile(" ([\\w./+-]+\\.[chS]:\\d+)");
  private static final Pattern DDB =
      Pattern.compile(
          "^\\s*(?<name>[\\w.]++)\\([^()]*+\\) at(?:\\s*$| 0x| \\k<name>$| (?:\\w+:)?[\\w.]++(?=[+/])"
              + OFFSET
              + ")");
  private static final Pattern STACK =
      Pattern.compile(
          "^\\s*#\\d+\\s+(?:0x(?<address>\\p{XDigit}{1,16}) (?:at|in) (?:\\w+ <)?)?(?<name>[\\w.]++|\\?\\?)(?=\\+|\\s*$| \\()"
              + OFFSET);
  private static final Pattern STOPPED =
      Pattern.compile(
          "Stopped (?:in pid .{0,60} )?at\\s+(?:\\w+:)?(?<name>[a-zA-Z_][\\w.]*+)" + OFFSET);

  private BsdFrames() {}

  private static @Nullable String source(String line, int from) {
    if (line.indexOf(':', from) < 0) {
      return null;
    }
    Matcher source = SOURCE.matcher(line);
    return source.find(from) ? source.group(1) : null;
  }

  private static boolean isNameStart(char c) {
    return c == '_' || Character.isLetter(c);
  }

  /** A frame of DDB, of stack(9) or of kgdb. */
  static Optional<Frame> in(String line) {
    boolean numbered = line.stripLeading().startsWith("#");
    return numbered || line.contains(") at")
        ? match(numbered ? STACK : DDB, line)
        : Optional.empty();
  }

  /** The place at which the debugger was entered. */
  static Optional<Frame> stoppedAt(String line) {
    return line.contains("Stopped ") ? match(STOPPED, line) : Optional.empty();
  }

  @SuppressWarnings("ReferenceEquality") // The forms are constants.
  private static Optional<Frame> match(Pattern form, String line) {
    Matcher frame = form.matcher(line);
    if (form == STOPPED ? !frame.find() : !frame.lookingAt()) {
      return Optional.empty();
    }
    String offset = frame.group("offset") != null ? frame.group("offset") : frame.group("zero");
    if (offset == null && line.contains(" at " + frame.group("name") + "/frame ")) {
      offset = "0"; // FreeBSD's DDB leaves it out.
    }
    // kgdb has resolved its addresses already, and prints no offset.
    String address = form == STACK && offset != null ? frame.group("address") : null;
    return Optional.of(Frame.of(frame.group("name"), address, offset, source(line, frame.end())))
        .filter(found -> !found.function().isEmpty() && isNameStart(found.function().charAt(0)));
  }
}
