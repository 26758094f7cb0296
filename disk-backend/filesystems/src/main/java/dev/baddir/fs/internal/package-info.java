/** The pointers of the file systems other than UFS. */
@NullMarked
package dev.baddir.fs.internal;

import org.jspecify.annotations.NullMarked;
