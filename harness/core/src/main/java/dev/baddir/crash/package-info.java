/** Power cuts, and recovery from them. See {@link dev.baddir.crash.CrashStudy}. */
@NullMarked
package dev.baddir.crash;

import org.jspecify.annotations.NullMarked;
