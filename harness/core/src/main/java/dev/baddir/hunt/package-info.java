/** The search for panics. See {@link dev.baddir.hunt.Hunt}. */
@NullMarked
package dev.baddir.hunt;

import org.jspecify.annotations.NullMarked;
