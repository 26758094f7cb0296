/** Aims each kind of pointer at each kind of block, and classifies what the guest does. */
@NullMarked
package dev.baddir.internal.pointers;

import org.jspecify.annotations.NullMarked;
