/** A kernel under QEMU, and the trial. See {@link dev.baddir.vm.Vm}. */
@NullMarked
package dev.baddir.vm;

import org.jspecify.annotations.NullMarked;
