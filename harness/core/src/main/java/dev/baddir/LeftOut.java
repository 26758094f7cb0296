package dev.baddir;

/**
 * A stored part of a run that could not be read, so that a job went on without it.
 *
 * @param path of the file, or of the folder of a finding or a shard
 * @param reason names the file that is to blame, and says what is wrong with it
 */
public record LeftOut(String path, String reason) {}
