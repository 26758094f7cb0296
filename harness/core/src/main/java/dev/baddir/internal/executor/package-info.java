/** Turns steps into the executor's instructions, into C and into shell commands. */
@NullMarked
package dev.baddir.internal.executor;

import org.jspecify.annotations.NullMarked;
