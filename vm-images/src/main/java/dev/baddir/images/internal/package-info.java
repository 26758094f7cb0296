/** Shared between baddir's modules. Not API: it may change in any release. */
@NullMarked
package dev.baddir.images.internal;

import org.jspecify.annotations.NullMarked;
