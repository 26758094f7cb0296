/**
 * Cases, and the runs and findings that jobs store. Start at {@link dev.baddir.run.Run} and {@link
 * dev.baddir.run.SavedFinding}.
 */
@NullMarked
package dev.baddir.run;

import org.jspecify.annotations.NullMarked;
