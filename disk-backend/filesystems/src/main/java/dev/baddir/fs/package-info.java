/** What all file systems share: partition tables, and telling one kind from another. */
@NullMarked
package dev.baddir.fs;

import org.jspecify.annotations.NullMarked;
