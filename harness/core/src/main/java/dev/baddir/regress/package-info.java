/** Compares kernels. See {@link dev.baddir.regress.Regression}. */
@NullMarked
package dev.baddir.regress;

import org.jspecify.annotations.NullMarked;
