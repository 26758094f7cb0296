/**
 * Says what is wrong with one outcome, besides what the console shows: with its disk, with what
 * fsck did, or with its data. Nothing here runs a guest.
 */
@NullMarked
package dev.baddir.internal.oracle;

import org.jspecify.annotations.NullMarked;
