/**
 * One generator, the mutators, one corpus and one loop. Start at {@link
 * dev.baddir.internal.search.Search}.
 */
@NullMarked
package dev.baddir.internal.search;

import org.jspecify.annotations.NullMarked;
