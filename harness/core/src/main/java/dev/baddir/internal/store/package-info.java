/** The files of a run that hold no finding. */
@NullMarked
package dev.baddir.internal.store;

import org.jspecify.annotations.NullMarked;
