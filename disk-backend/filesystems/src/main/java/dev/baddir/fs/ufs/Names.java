package dev.baddir.fs.ufs;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;

/** Turns names on disk, which are any bytes, into strings. */
final class Names {
  private Names() {}

  /** Decodes UTF-8, writing each byte that is not part of a character as {@code \xNN}. */
  static String decode(byte[] name) {
    String plain = new String(name, UTF_8);
    if (plain.indexOf('\uFFFD') < 0) {
      return plain;
    }
    CharsetDecoder decoder = UTF_8.newDecoder();
    ByteBuffer in = ByteBuffer.wrap(name);
    CharBuffer out = CharBuffer.allocate(4 * name.length);
    while (decoder.decode(in, out, true).isError()) {
      out.put(String.format("\\x%02x", in.get()));
    }
    return out.flip().toString();
  }

  static String child(String directory, String name) {
    return (directory.equals("/") ? "" : directory) + "/" + name;
  }
}
