/** One cell of a pointer matrix. See {@link dev.baddir.pointers.Cell}. */
@NullMarked
package dev.baddir.pointers;

import org.jspecify.annotations.NullMarked;
