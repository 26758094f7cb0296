/**
 * Runs QEMU in a container: give {@link dev.baddir.testcontainers.ContainerQemu} to a Vm's options.
 */
@NullMarked
package dev.baddir.testcontainers;

import org.jspecify.annotations.NullMarked;
