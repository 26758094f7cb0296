/** The Network Block Device protocol, server side. See {@link dev.baddir.disk.nbd.NbdServer}. */
@NullMarked
package dev.baddir.disk.nbd;

import org.jspecify.annotations.NullMarked;
