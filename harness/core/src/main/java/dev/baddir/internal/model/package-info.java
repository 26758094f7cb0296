/**
 * What a file system holds, and what each call may answer. It is plain Java, and knows no file
 * system and no guest. Start at {@link dev.baddir.internal.model.FileSystemModel}.
 */
@NullMarked
package dev.baddir.internal.model;

import org.jspecify.annotations.NullMarked;
