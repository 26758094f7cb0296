package dev.baddir.agent;

import java.util.List;

/** The disk under one QEMU, registered as {@code baddir:type=Disk,launch=N}, counting from 1. */
public interface DiskMXBean {
  /** The file that the disk stands in for. */
  String getImage();

  /** The process that was started. */
  long getPid();

  /** Whether the disk is still served. Once it is not, every panic has been reported. */
  boolean isServing();

  /** Whether any serial port is watched. If none is, no panic is ever reported. */
  boolean isWatchingSerial();

  /** The armed faults, each as a line of a fault file. */
  List<String> getFaults();

  /** How often a fault has fired. */
  long getFiringCount();

  /** The latest 1,000 firings, oldest first, as {@code read OFFSET+LENGTH: FAULT}. */
  List<String> getFirings();

  /** The latest 1,000 panics, oldest first, each with its backtrace. */
  List<String> getPanics();

  /** The names of the snapshots, oldest first. */
  List<String> getSnapshots();

  /** Arms one line of a fault file, aimed by bytes. */
  void arm(String fault);

  /** Arms a fault file, which may also aim by UFS structure. */
  void armFile(String path);

  /** Removes every fault. */
  void disarmAll();

  /** Keeps the disk's contents under a new name. */
  void snapshot(String name);

  /** Takes the disk back to a snapshot. The guest's memory and caches stay as they are. */
  void restore(String name);

  /** Writes the contents, with the guest's writes, to a new file: raw, .gz or .xz. */
  void export(String path);
}
