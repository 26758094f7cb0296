package dev.baddir.images;

/** What runs in a guest. */
public enum OperatingSystem {
  FREEBSD,
  LINUX
}
