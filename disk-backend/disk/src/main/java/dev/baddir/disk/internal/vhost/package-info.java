/**
 * A virtio disk served from guest memory. See {@link
 * dev.baddir.disk.internal.vhost.VhostUserServer}.
 */
@NullMarked
package dev.baddir.disk.internal.vhost;

import org.jspecify.annotations.NullMarked;
