/**
 * What every campaign shares: a folder that survives being killed, a crew of guests, and the way
 * from a raw failure to a confirmed, minimal {@link dev.baddir.run.SavedFinding}.
 */
@NullMarked
package dev.baddir.run;

import org.jspecify.annotations.NullMarked;
