package dev.baddir.internal.support;

import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.EnumNamingStrategies;
import com.fasterxml.jackson.databind.JsonMappingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.exc.MismatchedInputException;
import com.fasterxml.jackson.databind.introspect.AnnotatedMember;
import com.fasterxml.jackson.databind.introspect.JacksonAnnotationIntrospector;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.baddir.HarnessException;
import java.nio.file.Path;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** JSON as baddir writes it: constants in kebab case, and a version in every stored document. */
public final class Json {
  public static final ObjectMapper MAPPER =
      JsonMapper.builder()
          .enumNamingStrategy(EnumNamingStrategies.KEBAB_CASE)
          .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
          .annotationIntrospector(new RequiredKeys())
          .defaultSetterInfo(JsonSetter.Value.forContentNulls(Nulls.FAIL))
          .enable(
              DeserializationFeature.FAIL_ON_NULL_CREATOR_PROPERTIES,
              DeserializationFeature.FAIL_ON_NULL_FOR_PRIMITIVES,
              DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
          .build();

  /** A key must be there, unless it came after the first release and says what stands in for it. */
  private static final class RequiredKeys extends JacksonAnnotationIntrospector {
    private static final long serialVersionUID = 1;

    @Override
    public Boolean hasRequiredMarker(AnnotatedMember key) {
      return !key.hasAnnotation(JsonSetter.class);
    }
  }

  private Json() {}

  public static String line(Object value) {
    return MAPPER.valueToTree(value).toString();
  }

  public static String pretty(Object value) {
    return MAPPER.valueToTree(value).toPrettyString() + "\n";
  }

  public static void write(Path file, Object value) {
    TextFiles.write(file, pretty(value));
  }

  /** Whether a text is one whole object, whatever its keys. */
  public static boolean isObject(String text) {
    try {
      return MAPPER.readTree(text).isObject();
    } catch (JsonProcessingException e) {
      return false;
    }
  }

  /** Reads a document whose {@code format} is at most {@code newest}. */
  public static <T> T read(Path file, Class<T> type, int newest) {
    return read(file, type, newest, tree -> {});
  }

  /** The same, after a migration has added the keys that an older document lacks. */
  public static <T> T read(Path file, Class<T> type, int newest, Consumer<ObjectNode> migration) {
    try {
      JsonNode tree = MAPPER.readTree(TextFiles.read(file));
      int format = tree.path("format").asInt();
      if (format < 1 || format > newest) {
        throw new HarnessException(
            file
                + (tree.isMissingNode()
                    ? " is empty"
                    : format < 1
                        ? " was not written by baddir: it has no format number"
                        : " has format " + format + ", from a newer baddir: upgrade to read it"));
      }
      migration.accept((ObjectNode) tree);
      return MAPPER.treeToValue(tree, type);
    } catch (JsonProcessingException e) {
      String where =
          e.getLocation() == null || e.getLocation().getLineNr() < 1
              ? ""
              : ", line " + e.getLocation().getLineNr();
      throw new HarnessException(file + where + " is damaged: " + reason(e), e);
    }
  }

  /** Jackson's own words name its classes and its settings. */
  private static String reason(JsonProcessingException e) {
    String message = e.getOriginalMessage().replaceFirst("(?s)[;\n].*", "");
    if (message.startsWith("Unexpected end-of-input")) {
      return "it is cut short";
    }
    if (e instanceof MismatchedInputException mismatch && !mismatch.getPath().isEmpty()) {
      String key =
          mismatch.getPath().stream()
              .map(JsonMappingException.Reference::getFieldName)
              .filter(Objects::nonNull)
              .collect(Collectors.joining("."));
      return message.startsWith("Missing required")
          ? "it has no '" + key + "'"
          : "its '" + key + "' has a value that it cannot have";
    }
    return message.startsWith("Trailing token")
        ? "there is more after its end"
        : message.replaceFirst("(?s)(: maybe | \\(not recognized| \\(for | \\(start marker).*", "");
  }
}
