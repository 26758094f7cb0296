/**
 * The JUnit 5 extension. Put {@link dev.baddir.junit.QemuTest} on a class, and its tests can take a
 * {@link dev.baddir.vm.Vm} and a {@link dev.baddir.disk.VirtualDisk}.
 */
@NullMarked
package dev.baddir.junit;

import org.jspecify.annotations.NullMarked;
