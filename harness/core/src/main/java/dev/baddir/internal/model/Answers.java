package dev.baddir.internal.model;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** The texts with which calls.c answers. */
final class Answers {
  private static final int MAX_RUNS = 12;
  private static final long NEXT_PLACE = 1L << 32;
  private static final Pattern RUN = Pattern.compile(" (\\p{XDigit}{1,16})\\*(\\d{1,9})");

  private Answers() {}

  private static long mixed(long hash, long more) {
    long product = (hash ^ more) * 0x100000001b3L;
    return product ^ (product >>> 29);
  }

  private static long hashOf(byte[] bytes, long seed) {
    long hash = seed;
    for (byte one : bytes) {
      hash = mixed(hash, one & 0xff);
    }
    return hash;
  }

  /** The words of the file that some bytes lie in, with zeros around them. */
  private static long[] wordsOf(byte[] bytes, long offset) {
    long[] words = new long[bytes.length == 0 ? 0 : (int) (offset % 8 + bytes.length + 7) / 8];
    if (words.length > 0) {
      ByteBuffer buffer = ByteBuffer.allocate(8 * words.length).order(ByteOrder.LITTLE_ENDIAN);
      buffer.put((int) (offset % 8), bytes).asLongBuffer().get(words);
    }
    return words;
  }

  static String data(byte[] bytes, long offset) {
    long[] words = wordsOf(bytes, offset);
    StringBuilder text = new StringBuilder().append(bytes.length);
    int runs = 0;
    long rest = 0;
    for (int i = 0, next = 1; i < words.length; i = next++) {
      long step = words[i] == 0 ? 0 : NEXT_PLACE;
      while (next < words.length && words[next] == words[next - 1] + step) {
        next++;
      }
      long key = words[i] == 0 ? 0 : words[i] - (offset / 8 + i) * NEXT_PLACE;
      if (runs++ < MAX_RUNS) {
        text.append(' ').append(Long.toHexString(key)).append('*').append(next - i);
      } else {
        rest = mixed(mixed(rest, key), next - i);
      }
    }
    return runs > MAX_RUNS ? text + " +" + Long.toHexString(rest) : text.toString();
  }

  /** A word that was read, and its offset in the file. */
  record Word(long offset, long value) {}

  /**
   * The first whole word in which an answer differs from some bytes. One at the edge of a write is
   * a mixture, so the word after it is taken if that differs too. Empty if the answer's runs end
   * first.
   */
  static Optional<Word> firstWrongWord(String answer, byte[] expected, long offset) {
    long[] words = wordsOf(expected, offset);
    Optional<Word> first = Optional.empty();
    int i = 0;
    for (MatchResult run : RUN.matcher(answer).results().toList()) {
      long key = Long.parseUnsignedLong(run.group(1), 16);
      for (int left = Integer.parseInt(run.group(2)); left > 0 && i < words.length; left--, i++) {
        long value = key == 0 ? 0 : key + (offset / 8 + i) * NEXT_PLACE;
        Optional<Word> wrong =
            value == words[i]
                ? Optional.empty()
                : Optional.of(new Word((offset / 8 + i) * 8, value));
        if (first.isPresent()) {
          return wrong.isPresent() ? wrong : first;
        }
        first = wrong;
      }
    }
    return first;
  }

  static String link(byte[] text) {
    return text.length + " " + Long.toHexString(hashOf(text, 0));
  }

  /** Some names, each with the type that a listing gives it. */
  static String names(Map<String, Integer> types) {
    long sum =
        types.entrySet().stream()
            .mapToLong(name -> hashOf(name.getKey().getBytes(UTF_8), name.getValue()))
            .sum();
    return "names=" + types.size() + " sum=" + Long.toHexString(sum);
  }

  /** The mode, the links, the owner and the size, in that order. */
  static List<String> status(Inode file) {
    boolean link = file.type == Inode.Type.SYMLINK;
    return List.of(
        "mode=" + Integer.toOctalString(file.type.code << 12 | (link ? 0 : file.permissions)),
        "links=" + file.links(),
        "owner=" + file.user + ":" + file.group,
        "size=" + file.data.size());
  }

  /** The number at the start of an answer, or -1. */
  static long count(String answer) {
    String first = answer.split(" ", 2)[0];
    return first.matches("\\d{1,18}") ? Long.parseLong(first) : -1;
  }

  /** The size of the file, which follows a write that failed or stopped short. */
  static OptionalLong size(String answer) {
    int at = answer.indexOf("size=");
    long size = at < 0 ? -1 : count(answer.substring(at + "size=".length()));
    return size < 0 ? OptionalLong.empty() : OptionalLong.of(size);
  }
}
