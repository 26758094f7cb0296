package dev.baddir.internal.support;

import com.samskivert.mustache.Escapers;
import com.samskivert.mustache.Mustache;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;

/** Fills the templates in the jar. A constant appears as its word, such as {@code still-there}. */
public final class Templates {
  private static final Mustache.Compiler COMPILER =
      Mustache.compiler()
          .emptyStringIsFalse(true)
          .withFormatter(
              value ->
                  value instanceof Enum<?> constant ? Words.of(constant) : String.valueOf(value));

  private Templates() {}

  /**
   * Fills the file {@code NAME.mustache} that lies beside a class.
   *
   * @param values a map, or an object whose methods give them
   * @param escaper makes each value inert, unless the template has it in three braces
   */
  public static String fill(Class<?> beside, String name, Object values, Mustache.Escaper escaper) {
    return COMPILER
        .withEscaper(escaper)
        .compile(Resources.text(beside, name + ".mustache"))
        .execute(values);
  }

  /** For HTML and XML alike: nothing is left that either would act on. */
  public static String markup(Class<?> beside, String name, Object values) {
    return fill(beside, name, values, text -> Escapers.HTML.escape(Text.printableLines(text)));
  }
}
