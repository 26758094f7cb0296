/**
 * What a run looks like to people and to programs. See {@link dev.baddir.internal.report.Report}.
 */
@NullMarked
package dev.baddir.internal.report;

import org.jspecify.annotations.NullMarked;
