/** As much of ext3 as it takes to find its pointers. */
@NullMarked
package dev.baddir.fs.ext;

import org.jspecify.annotations.NullMarked;
