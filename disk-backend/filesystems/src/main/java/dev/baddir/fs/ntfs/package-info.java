/** As much of NTFS as it takes to find its pointers. */
@NullMarked
package dev.baddir.fs.ntfs;

import org.jspecify.annotations.NullMarked;
