/** The ground floor: files, JSON, quoting and the host's programs. */
@NullMarked
package dev.baddir.internal.support;

import org.jspecify.annotations.NullMarked;
