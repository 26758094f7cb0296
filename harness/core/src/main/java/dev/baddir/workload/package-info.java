/** What a guest does with a disk. See {@link dev.baddir.workload.Workload}. */
@NullMarked
package dev.baddir.workload;

import org.jspecify.annotations.NullMarked;
