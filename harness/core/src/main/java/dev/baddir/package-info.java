/**
 * The harness. Boot a {@link dev.baddir.vm.Vm}, give it a {@link dev.baddir.workload.Workload}, and
 * read the {@link dev.baddir.vm.Outcome}. Hunts, crash studies and pointer matrices are all made of
 * that one trial.
 *
 * <p>A user needs about a dozen types, and the rest are what those return.
 *
 * <ul>
 *   <li>To make a disk: {@link dev.baddir.disk.VirtualDisk}, {@link dev.baddir.fs.ufs.Ufs} and
 *       {@link dev.baddir.disk.Fault}.
 *   <li>To boot a kernel: {@link dev.baddir.images.Guest}, {@link dev.baddir.vm.VmOptions} and
 *       {@link dev.baddir.vm.Vm}.
 *   <li>To try the one on the other: {@link dev.baddir.workload.Workload}, {@link
 *       dev.baddir.vm.Outcome} and {@link dev.baddir.triage.Finding}.
 *   <li>To search: {@link dev.baddir.hunt.Hunt}, {@link dev.baddir.run.RunOptions} and {@link
 *       dev.baddir.run.SavedFinding}.
 * </ul>
 *
 * <p>Packages named {@code internal} are not part of the API.
 */
@NullMarked
package dev.baddir;

import org.jspecify.annotations.NullMarked;
