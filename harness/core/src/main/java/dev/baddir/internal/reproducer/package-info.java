/**
 * Runs a case again and says what each try showed. {@link
 * dev.baddir.internal.reproducer.Reproducer} is the only code that replays, and each {@link
 * dev.baddir.internal.reproducer.Procedure} chooses the cases for one question. {@code Case},
 * {@code Round}, {@code Demand}, {@code Needs} and {@code Evidence} belong to this floor too, but
 * are API and lie in {@code dev.baddir.run}.
 */
@NullMarked
package dev.baddir.internal.reproducer;

import org.jspecify.annotations.NullMarked;
