package dev.baddir.triage;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Base64;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/** Decodes the base64 parts of a mail, such as an attached log, and passes on all other lines. */
final class Base64Parts {
  private static final String HEADER = "Content-Transfer-Encoding:";
  private static final Pattern DIGITS = Pattern.compile("[A-Za-z0-9+/]++=?=?");
  private static final int MAX_PART_BYTES = 16 << 20;

  private final Consumer<String> plain;
  private final ByteArrayOutputStream decoded = new ByteArrayOutputStream();
  private boolean announced;
  private boolean inside;

  Base64Parts(Consumer<String> plain) {
    this.plain = plain;
  }

  /** Takes a line that is not blank. */
  void add(String line) {
    if (announced && DIGITS.matcher(line.strip()).matches()) {
      inside = true;
      decode(line.strip().replace("=", ""));
      return;
    }
    if (inside) {
      finish();
    }
    if (line.regionMatches(true, 0, HEADER, 0, HEADER.length())) {
      announced = line.substring(HEADER.length()).strip().equalsIgnoreCase("base64");
    }
    plain.accept(line);
  }

  /** A mail that was cut short may end in a digit that makes no byte. */
  private void decode(String digits) {
    int usable = digits.length() - (digits.length() % 4 == 1 ? 1 : 0);
    decoded.writeBytes(Base64.getDecoder().decode(digits.substring(0, usable)));
    if (decoded.size() >= MAX_PART_BYTES) {
      read();
    }
  }

  /** A part may be packed, or in a wide encoding, like any other log. */
  private void read() {
    try {
      new LogFile(plain).read(new ByteArrayInputStream(decoded.toByteArray()), bytes -> {});
    } catch (IOException e) {
      // It is a picture, or was cut short. The rest of the mail is still worth reading.
    }
    decoded.reset();
  }

  /** Ends the part in hand. */
  void finish() {
    read();
    announced = false;
    inside = false;
  }
}
