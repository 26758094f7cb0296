/** Joins the file systems' packages to the one that they share. Not API. */
@NullMarked
package dev.baddir.fs.internal;

import org.jspecify.annotations.NullMarked;
