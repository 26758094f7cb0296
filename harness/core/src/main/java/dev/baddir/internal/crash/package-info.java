/** Judges the states that power cuts leave, and has a guest recover them. */
@NullMarked
package dev.baddir.internal.crash;

import org.jspecify.annotations.NullMarked;
