/**
 * Knows the operating systems: how each is set up, commanded and debugged, and how it handles each
 * file system. Start at {@link dev.baddir.internal.guest.GuestOs}.
 */
@NullMarked
package dev.baddir.internal.guest;

import org.jspecify.annotations.NullMarked;
