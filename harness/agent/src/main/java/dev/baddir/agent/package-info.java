/**
 * A JVM agent that puts a faulty disk under any QEMU that the JVM starts. {@link
 * dev.baddir.agent.Agent} is its entry point, and {@link dev.baddir.agent.DiskMXBean} controls it.
 */
@NullMarked
package dev.baddir.agent;

import org.jspecify.annotations.NullMarked;
