package dev.baddir.disk;

import dev.baddir.disk.Fault.Effect;
import dev.baddir.disk.Fault.Effect.Lifetime;
import dev.baddir.disk.internal.Failures;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Faults as text, one to a line: a name, and then {@code key=value} pairs. */
public final class FaultFile {
  private static final String FORMAT = "baddir-faults";
  private static final int VERSION = 1;
  private static final Pattern PAIR =
      Pattern.compile("\\G\\s*([\\w-]+)\\s*=\\s*(\"[^\"]*\"|[^\\s\"]+)");

  /** Aims a fault at something that only a file system can locate, such as {@code inode=/a}. */
  public interface Locator {
    /** Empty if the key is not one of this locator's. */
    Optional<Fault> aim(Fault fault, String key, String value);
  }

  private FaultFile() {}

  /** Reads a file of faults that are aimed by byte ranges alone. */
  public static List<Fault> read(Path file) {
    return read(file, (fault, key, value) -> Optional.empty());
  }

  public static List<Fault> read(Path file, Locator locator) {
    List<Fault> faults = new ArrayList<>();
    try {
      Text.forEachVersionedLine(
          Text.readUnicode(file),
          file.toString(),
          FORMAT,
          VERSION,
          line -> faults.add(parse(line, locator)));
      return faults;
    } catch (IOException e) {
      throw new ImageException("cannot read " + file + ": " + Failures.reason(e), e);
    } catch (IllegalArgumentException e) {
      throw new ImageException(String.valueOf(e.getMessage()), e);
    }
  }

  public static void write(List<Fault> faults, Path file) {
    String text =
        FORMAT
            + " "
            + VERSION
            + "\n"
            + faults.stream().map(fault -> fault + "\n").collect(Collectors.joining());
    Images.writeWhole(file, partial -> Files.writeString(partial, text));
  }

  /** The inverse of {@link Fault#toString}. */
  public static Fault parse(String line) {
    return parse(line, (fault, key, value) -> Optional.empty());
  }

  private static Fault parse(String line, Locator locator) {
    String[] parts = line.strip().split("\\s+", 2);
    String rest = parts.length > 1 ? parts[1] : "";
    Map<String, String> pairs = new LinkedHashMap<>();
    int end = 0;
    for (Matcher pair = PAIR.matcher(rest); pair.find(); end = pair.end()) {
      if (pairs.put(pair.group(1).toLowerCase(Locale.ROOT), pair.group(2).replace("\"", ""))
          != null) {
        throw new IllegalArgumentException(pair.group(1) + " is given twice");
      }
    }
    if (!rest.substring(end).matches("\\s*(#.*)?")) {
      throw new IllegalArgumentException(
          "'" + Text.printable(rest.substring(end).strip()) + "' is not of the form key=value");
    }
    Fault fault = Fault.of(effect(parts[0].toLowerCase(Locale.ROOT), pairs));
    String operations = pairs.remove("on");
    for (Map.Entry<String, String> pair : pairs.entrySet()) {
      fault = aim(fault, pair.getKey(), pair.getValue(), locator);
    }
    return operations == null
        ? fault
        : fault.on(
            Arrays.stream(operations.split(","))
                .map(word -> Words.choice(Io.Operation.class, word))
                .toArray(Io.Operation[]::new));
  }

  private static Effect effect(String name, Map<String, String> pairs) {
    UnaryOperator<String> take =
        key ->
            Optional.ofNullable(pairs.remove(key))
                .orElseThrow(() -> new IllegalArgumentException(name + " needs " + key + "="));
    Supplier<Lifetime> lifetime =
        () -> Words.choice(Lifetime.class, Objects.toString(pairs.remove("lifetime"), "permanent"));
    return switch (name) {
      case "flip" -> new Effect.Flip(patch(take.apply("at"), take.apply("mask")), lifetime.get());
      case "replace" ->
          new Effect.Replace(patch(take.apply("at"), take.apply("bytes")), lifetime.get());
      case "error" ->
          new Effect.Fail(
              Words.choice(Errno.class, Objects.toString(pairs.remove("errno"), "eio")));
      case "lose-write" -> new Effect.LoseWrite();
      case "misdirect" -> new Effect.Misdirect(Words.size(take.apply("to")));
      case "tear" -> new Effect.Tear(Words.number(take.apply("sectors")));
      case "lie-on-flush" -> new Effect.LieOnFlush();
      case "delay" -> new Effect.Delay(Words.duration(take.apply("time")));
      case "read-only" -> new Effect.GoReadOnly();
      case "vanish" -> new Effect.Vanish();
      default ->
          throw new IllegalArgumentException(
              "'"
                  + Text.printable(name)
                  + "' is not one of flip, replace, error, lose-write, misdirect, tear, lie-on-flush, delay, read-only, vanish");
    };
  }

  private static Patch patch(String offset, String hex) {
    String digits = hex.replaceFirst("^0[xX]", "");
    if (!digits.matches("\\p{XDigit}+") || digits.length() % 2 != 0) {
      throw new IllegalArgumentException(
          "'" + Text.printable(hex) + "' is not bytes in hexadecimal, two digits each");
    }
    return new Patch(Words.size(offset), digits);
  }

  private static Fault aim(Fault fault, String key, String value, Locator locator) {
    return switch (key) {
      case "range" -> {
        String[] range = value.split("\\+", 2);
        if (range.length < 2) {
          throw new IllegalArgumentException("a range is OFFSET+LENGTH, such as 64K+8192");
        }
        yield fault.in(
            Words.size(range[0]), range[1].isEmpty() ? Fault.UNLIMITED : Words.size(range[1]));
      }
      case "after" -> fault.after(Words.number(value));
      case "times" ->
          fault.times(value.equalsIgnoreCase("all") ? Fault.UNLIMITED : Words.number(value));
      case "probability" -> {
        if (!value.matches("\\d*\\.?\\d+([eE]-?\\d+)?")) {
          throw new IllegalArgumentException(
              "'" + Text.printable(value) + "' is not a probability such as 0.25");
        }
        yield fault.withProbability(Double.parseDouble(value), fault.seed());
      }
      case "seed" -> fault.withProbability(fault.probability(), Words.number(value));
      default ->
          locator
              .aim(fault, key, value)
              .orElseThrow(() -> new IllegalArgumentException("this fault takes no " + key + "="));
    };
  }

  static String format(Fault fault) {
    Fault usual = Fault.of(fault.effect());
    StringJoiner line = new StringJoiner(" ").add(format(fault.effect()));
    if (fault.offset() != usual.offset() || fault.length() != usual.length()) {
      line.add(
          "range="
              + fault.offset()
              + "+"
              + (fault.length() == Fault.UNLIMITED ? "" : fault.length()));
      usual = usual.in(fault.offset(), fault.length());
    }
    if (!fault.operations().equals(usual.operations())) {
      line.add(
          "on="
              + fault.operations().stream()
                  .sorted()
                  .map(Words::of)
                  .collect(Collectors.joining(",")));
    }
    return line
        + (fault.skip() == 0 ? "" : " after=" + fault.skip())
        + (fault.times() == usual.times()
            ? ""
            : " times=" + (fault.times() == Fault.UNLIMITED ? "all" : fault.times()))
        + (fault.probability() == 1 ? "" : " probability=" + fault.probability())
        + (fault.seed() == 0 ? "" : " seed=" + fault.seed());
  }

  private static String format(Effect effect) {
    if (effect instanceof Effect.Flip flip) {
      return "flip at="
          + flip.mask().offset()
          + " mask="
          + flip.mask().hex()
          + " lifetime="
          + Words.of(flip.lifetime());
    } else if (effect instanceof Effect.Replace replace) {
      return "replace at="
          + replace.bytes().offset()
          + " bytes="
          + replace.bytes().hex()
          + " lifetime="
          + Words.of(replace.lifetime());
    } else if (effect instanceof Effect.Fail fail) {
      return "error errno=" + fail.errno();
    } else if (effect instanceof Effect.Misdirect astray) {
      return "misdirect to=" + astray.to();
    } else if (effect instanceof Effect.Tear tear) {
      return "tear sectors=" + tear.sectors();
    } else if (effect instanceof Effect.Delay delay) {
      return "delay time="
          + BigDecimal.valueOf(delay.time().toNanos(), 6).stripTrailingZeros().toPlainString()
          + "ms";
    }
    return effect instanceof Effect.LoseWrite
        ? "lose-write"
        : effect instanceof Effect.LieOnFlush
            ? "lie-on-flush"
            : effect instanceof Effect.GoReadOnly ? "read-only" : "vanish";
  }
}
