/**
 * Runs one trial: a workload on a disk under a kernel, giving an {@link dev.baddir.vm.Outcome}.
 * Start at {@link dev.baddir.vm.Vm} and {@link dev.baddir.vm.VmOptions}.
 */
@NullMarked
package dev.baddir.vm;

import org.jspecify.annotations.NullMarked;
