/**
 * The harness. Boot a {@link dev.baddir.vm.Vm}, give it a {@link dev.baddir.workload.Workload}, and
 * read the {@link dev.baddir.vm.Outcome}. Hunts, crash studies and pointer matrices are all made of
 * that one trial.
 */
@NullMarked
package dev.baddir;

import org.jspecify.annotations.NullMarked;
