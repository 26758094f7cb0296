/**
 * Runs a case again, and says what that shows of its finding. Start at {@link
 * dev.baddir.internal.verdict.Verdict}.
 */
@NullMarked
package dev.baddir.internal.verdict;

import org.jspecify.annotations.NullMarked;
