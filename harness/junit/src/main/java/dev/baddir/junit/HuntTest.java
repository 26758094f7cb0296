package dev.baddir.junit;

import dev.baddir.hunt.Strategy;
import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.junit.jupiter.api.TestTemplate;
import org.junit.jupiter.api.extension.ExtendWith;

/**
 * A test that takes a {@link dev.baddir.hunt.Trial}: a corrupt disk and a guest.
 *
 * <p>By default it runs once on a sound disk and once for each saved finding. With {@code
 * -Dbaddir.hunt} it is called for one new corruption after another, saves each new finding beside
 * the others, and fails if there was any.
 */
@Target({ElementType.METHOD, ElementType.ANNOTATION_TYPE})
@Retention(RetentionPolicy.RUNTIME)
@Documented
@TestTemplate
@ExtendWith({QemuExtension.class, HuntExtension.class})
public @interface HuntTest {
  /** How long to explore. {@code -Dbaddir.hunt=30s} overrides it. */
  String duration() default "5m";

  Strategy strategy() default Strategy.LEARNING;

  /** The folder of saved findings. By default {@code src/test/resources/findings/CLASS/METHOD}. */
  String findings() default "";
}
