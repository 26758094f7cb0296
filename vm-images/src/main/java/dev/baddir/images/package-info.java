/**
 * Bootable guests. A {@link dev.baddir.images.Guest} says what is wanted, and the {@link
 * dev.baddir.images.GuestStore} downloads, assembles or finds it. Nothing here starts a machine.
 */
@NullMarked
package dev.baddir.images;

import org.jspecify.annotations.NullMarked;
