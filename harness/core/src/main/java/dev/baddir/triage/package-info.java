/** Reads findings out of console text. See {@link dev.baddir.triage.Triage}. */
@NullMarked
package dev.baddir.triage;

import org.jspecify.annotations.NullMarked;
