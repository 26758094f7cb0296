/**
 * Keeps the findings of any job: one queue saves, confirms and minimises them, in a folder that
 * survives being killed. Start at {@link dev.baddir.run.Run} and {@link
 * dev.baddir.run.SavedFinding}.
 */
@NullMarked
package dev.baddir.run;

import org.jspecify.annotations.NullMarked;
