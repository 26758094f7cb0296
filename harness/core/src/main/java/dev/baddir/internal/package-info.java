/**
 * The ground floor: files, JSON, quoting and the host's programs. Neither this package nor any
 * below it is API: they may change in any release.
 */
@NullMarked
package dev.baddir.internal;

import org.jspecify.annotations.NullMarked;
