package dev.baddir.vm;

/** How a {@link dev.baddir.disk.VirtualDisk} reaches QEMU. */
public enum Transport {
  NBD,
  /** Straight from the guest's memory. It needs a Linux host. */
  VHOST_USER
}
