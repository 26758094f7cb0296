package dev.baddir.fs.ufs;

import dev.baddir.disk.Snapshot;
import java.util.List;

/**
 * The result of {@link Ufs#repair}.
 *
 * @param image the whole image, mended
 * @param before what was wrong
 * @param changes what was mended or moved, in words
 * @param lost what could not be kept, or may now have wrong contents
 */
public record Repair(Snapshot image, CheckReport before, List<String> changes, List<String> lost) {}
