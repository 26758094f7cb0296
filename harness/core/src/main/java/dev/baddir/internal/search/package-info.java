/** Chooses a hunt's inputs: the sound bases, a plan for each strategy, and what has been learnt. */
@NullMarked
package dev.baddir.internal.search;

import org.jspecify.annotations.NullMarked;
