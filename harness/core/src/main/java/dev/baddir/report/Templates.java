package dev.baddir.report;

import com.samskivert.mustache.Escapers;
import com.samskivert.mustache.Mustache;
import dev.baddir.disk.internal.Text;
import dev.baddir.internal.support.Resources;
import java.util.Map;

/**
 * Fills the templates. Every value is escaped unless its template says that it is our own markup.
 */
final class Templates {
  private static final Mustache.Compiler COMPILER =
      Mustache.compiler()
          .withEscaper(text -> Escapers.HTML.escape(Text.printableLines(text)))
          .emptyStringIsFalse(true);

  private Templates() {}

  /** Serves HTML and XML alike: the escaper leaves nothing that either would act on. */
  static String render(String name, Map<String, ?> values) {
    return COMPILER.compile(Resources.text(Templates.class, name + ".mustache")).execute(values);
  }

  static String page(String title, String body) {
    return render("page", Map.of("title", title, "body", body));
  }
}
