/**
 * Turns steps into system calls or shell commands. {@link dev.baddir.internal.executor.Verb}
 * defines each step once.
 */
@NullMarked
package dev.baddir.internal.executor;

import org.jspecify.annotations.NullMarked;
