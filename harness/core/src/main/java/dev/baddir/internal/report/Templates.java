package dev.baddir.internal.report;

import com.samskivert.mustache.Escapers;
import com.samskivert.mustache.Mustache;
import dev.baddir.disk.internal.Text;
import dev.baddir.internal.support.Resources;
import java.util.Base64;
import java.util.Map;
import org.apache.commons.codec.digest.DigestUtils;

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
    return page(title, body, "");
  }

  /** The page's policy names the script by its digest, so a browser runs no other. */
  static String page(String title, String body, String script) {
    String digest = Base64.getEncoder().encodeToString(DigestUtils.sha256(script));
    return render("page", Map.of("title", title, "body", body, "script", script, "digest", digest));
  }
}
