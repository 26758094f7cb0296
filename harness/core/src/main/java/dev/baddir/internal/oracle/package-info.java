/**
 * Says what is wrong with one outcome besides what the console shows, or why that could not be
 * judged. Start at {@link dev.baddir.internal.oracle.Oracle}.
 */
@NullMarked
package dev.baddir.internal.oracle;

import org.jspecify.annotations.NullMarked;
