/** Drives one QEMU: its process, QMP, serial bytes and snapshots. It knows no operating system. */
@NullMarked
package dev.baddir.internal.qemu;

import org.jspecify.annotations.NullMarked;
