/**
 * Stores, confirms, shrinks and ranks what any job finds. Start at {@link
 * dev.baddir.internal.findings.Campaign}.
 */
@NullMarked
package dev.baddir.internal.findings;

import org.jspecify.annotations.NullMarked;
