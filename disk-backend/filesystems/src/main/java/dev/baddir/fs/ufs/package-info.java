/**
 * The Unix File System. {@link dev.baddir.fs.ufs.Ufs} reads, checks, explains, corrupts, formats
 * and repairs it; {@link dev.baddir.fs.ufs.Rule} lists what the checker knows.
 *
 * <p>An <em>address</em> counts fragments from the start of the file system. An <em>offset</em>
 * counts bytes from the start of the image.
 */
@NullMarked
package dev.baddir.fs.ufs;

import org.jspecify.annotations.NullMarked;
