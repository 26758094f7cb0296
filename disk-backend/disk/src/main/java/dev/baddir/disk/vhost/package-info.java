/** A virtio disk served from guest memory. See {@link dev.baddir.disk.vhost.VhostUserServer}. */
@NullMarked
package dev.baddir.disk.vhost;

import org.jspecify.annotations.NullMarked;
