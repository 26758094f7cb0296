/** Writes a finding as one file that needs no baddir. See {@link dev.baddir.export.Export}. */
@NullMarked
package dev.baddir.export;

import org.jspecify.annotations.NullMarked;
