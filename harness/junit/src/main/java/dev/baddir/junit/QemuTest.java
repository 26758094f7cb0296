package dev.baddir.junit;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Inherited;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.junit.jupiter.api.extension.ExtendWith;

/**
 * Gives each test a fresh guest and blank disks.
 *
 * <p>Guests are shared among tests and reset between them, and tests that run in parallel each get
 * their own. A guest that cannot be had skips the test, or fails it under {@code
 * -Dbaddir.requireGuest}. A failed test's disks and console are kept under {@code target/baddir}.
 */
@Target({ElementType.TYPE, ElementType.METHOD, ElementType.ANNOTATION_TYPE})
@Retention(RetentionPolicy.RUNTIME)
@Inherited
@Documented
@ExtendWith(QemuExtension.class)
public @interface QemuTest {
  /**
   * A guest's name or path. By default {@code -Dbaddir.guest}, else FreeBSD if it can be had, else
   * Linux.
   */
  String guest() default "";

  /** A kernel to boot on the guest. By default {@code -Dbaddir.kernel}, else the guest's own. */
  String kernel() default "";

  /** {@code nbd} or {@code vhost-user}. By default {@code -Dbaddir.transport}, else NBD. */
  String transport() default "";

  /** The size of each disk that a test is given. */
  int diskMebibytes() default 16;

  /**
   * Whether a warning from the kernel, such as FreeBSD's {@code bad dir}, fails a test as a panic
   * does. {@code -Dbaddir.failOnWarnings} asks the same of every test. See {@link
   * dev.baddir.vm.Vm#failOnWarnings}.
   */
  boolean failOnWarnings() default false;
}
