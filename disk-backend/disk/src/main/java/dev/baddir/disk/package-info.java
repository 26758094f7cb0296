/**
 * Bytes, with no idea of a file system. Start at {@link dev.baddir.disk.VirtualDisk}: open an
 * image, corrupt it, hand its {@link dev.baddir.disk.BlockDevice} to a server, and read its trace.
 */
@NullMarked
package dev.baddir.disk;

import org.jspecify.annotations.NullMarked;
