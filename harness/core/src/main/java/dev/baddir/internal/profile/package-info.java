/**
 * What is particular to each file system on each guest. It is all in the files beside these
 * classes.
 */
@NullMarked
package dev.baddir.internal.profile;

import org.jspecify.annotations.NullMarked;
