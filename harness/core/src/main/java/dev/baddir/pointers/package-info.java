/** Type-aware pointer corruption. See {@link dev.baddir.pointers.PointerStudy}. */
@NullMarked
package dev.baddir.pointers;

import org.jspecify.annotations.NullMarked;
