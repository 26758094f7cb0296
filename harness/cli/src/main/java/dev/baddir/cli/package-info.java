/** The command line. Each command only turns options into calls, and results into text. */
@NullMarked
package dev.baddir.cli;

import org.jspecify.annotations.NullMarked;
