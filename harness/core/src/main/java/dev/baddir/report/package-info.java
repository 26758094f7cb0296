/** What a run looks like to people and to programs. See {@link dev.baddir.report.Report}. */
@NullMarked
package dev.baddir.report;

import org.jspecify.annotations.NullMarked;
