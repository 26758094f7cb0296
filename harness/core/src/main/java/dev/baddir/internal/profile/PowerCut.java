package dev.baddir.internal.profile;

import dev.baddir.disk.DiskModel;

/**
 * The circumstances of a power cut. They decide what a system promises of the image that it left.
 *
 * @param disk which writes the disk may lose
 * @param afterFailedWrites whether the disk had failed some writes before the cut
 */
public record PowerCut(DiskModel.Ordering disk, Metadata metadata, boolean afterFailedWrites) {
  /** How the file system writes its metadata. */
  public enum Metadata {
    /** In a safe order, by soft updates or a journal. */
    ORDERED,
    /** At once, except for the maps, which fsck must rebuild. */
    SYNCHRONOUS,
    /** In any order. */
    ASYNCHRONOUS
  }
}
