package dev.baddir.fs.ufs;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.ImageException;
import dev.baddir.fs.Partition;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds a file system in an image, and the superblock that is most to be believed. */
final class Locator {
  static final int[] LOCATIONS = {Superblock.UFS2_LOCATION, Superblock.UFS1_LOCATION, 0, 262144};

  /** With the first group gone, the second's backup lies within this many bytes of the start. */
  private static final long SEARCH_BYTES = 2L << 30;

  /**
   * A volume, and how it was come by.
   *
   * @param primary what lies where the primary superblock belongs, sound or not
   * @param backupOffset of the backup that gave the geometry, or -1 if the primary did
   */
  record Found(Volume volume, Partition partition, Superblock primary, long backupOffset) {}

  /** A superblock whose layout fields all agree with each other. */
  private record Sound(Superblock superblock, Geometry geometry) {}

  private final ByteSource image;
  private final Partition partition;

  private Locator(ByteSource image, Partition partition) {
    this.image = image;
    this.partition = partition;
  }

  /** The one file system of an image, or that in the partition named. */
  static Found find(ByteSource image, @Nullable String wanted) {
    List<Partition> partitions = Partition.of(image);
    if (wanted != null) {
      Partition partition =
          partitions.stream()
              .filter(
                  candidate ->
                      List.of(wanted, "p" + wanted, "s" + wanted).stream()
                          .anyMatch(candidate.name()::equalsIgnoreCase))
              .findFirst()
              .orElseThrow(
                  () ->
                      new ImageException(
                          "there is no partition '"
                              + wanted
                              + "': the image has "
                              + names(partitions)));
      refuseForeign(image, List.of(partition));
      return checkLength(
          new Locator(image, partition)
              .find(true)
              .orElseThrow(
                  () ->
                      new ImageException(
                          "partition " + partition.name() + " holds no UFS file system")));
    }
    List<Found> found = findPlain(image, partitions);
    if (found.size() > 1) {
      throw new ImageException(
          "there is a UFS file system in each of "
              + names(found.stream().map(Found::partition).toList())
              + ": choose one with --partition");
    }
    return checkLength(found.get(0));
  }

  /** Every file system of an image, also one that only a search of its partition finds. */
  static List<Found> findAll(ByteSource image) {
    List<Partition> partitions = Partition.of(image);
    List<Found> found = new ArrayList<>(findPlain(image, partitions));
    for (Partition partition : apartFromForeign(image, partitions)) {
      if (found.stream().noneMatch(one -> partition.overlaps(one.partition))) {
        new Locator(image, partition).find(true).ifPresent(found::add);
      }
    }
    return found.stream()
        .sorted(Comparator.comparing(one -> one.partition.offset()))
        .map(Locator::checkLength)
        .toList();
  }

  /** At least one file system. Backups are searched for only if there is no other. */
  private static List<Found> findPlain(ByteSource image, List<Partition> partitions) {
    Partition whole = new Partition("", 0, image.size());
    List<Partition> places = Stream.concat(Stream.of(whole), partitions.stream()).toList();
    List<Partition> readable = apartFromForeign(image, places);
    for (boolean search : new boolean[] {false, true}) {
      // A slice and the label's first entry may be one file system. The later is the more exact.
      Map<Long, Found> found = new TreeMap<>();
      for (Partition partition : readable) {
        new Locator(image, partition)
            .find(search)
            .ifPresent(one -> found.put(partition.offset(), one));
      }
      // Where two starts are one block apart, the backups of one pass for the superblocks of the
      // other.
      if (found.values().stream().anyMatch(Locator::hasItsGroups)) {
        found.values().removeIf(one -> !hasItsGroups(one));
      }
      if (!found.isEmpty()) {
        return List.copyOf(found.values());
      }
    }
    refuseForeign(image, places);
    if (new Locator(image, whole).primaries().findAny().isPresent()) {
      throw new ImageException(
          "the UFS superblock is damaged beyond use, and no backup of it was found");
    }
    throw new ImageException(
        partitions.isEmpty()
            ? "no UFS file system and no partition table: this is not a UFS disk image"
            : "the partition table (" + names(partitions) + ") has no UFS file system in it");
  }

  /** Leaves out the places that start where a file system of a foreign kind does. */
  private static List<Partition> apartFromForeign(ByteSource image, List<Partition> places) {
    return places.stream().filter(place -> ForeignUfs.nameOf(place.on(image)).isEmpty()).toList();
  }

  private static void refuseForeign(ByteSource image, List<Partition> places) {
    for (Partition place : places) {
      Optional<String> kind = ForeignUfs.nameOf(place.on(image));
      if (kind.isPresent()) {
        throw new ImageException(
            (place.name().isEmpty() ? "this is " : "partition " + place.name() + " holds ")
                + kind.get()
                + ", which baddir cannot read: use that system's own fsck");
      }
    }
  }

  private static boolean hasItsGroups(Found found) {
    return IntStream.range(0, Math.min(4, found.volume.geometry.groups()))
        .anyMatch(group -> hasHeader(found.volume, group));
  }

  private static boolean hasHeader(Volume volume, int group) {
    if (volume.offsetIn(group, volume.geometry.inodeStart()) > volume.image.size()) {
      return false;
    }
    CylinderGroup header = volume.group(group);
    return header.get(CylinderGroup.MAGIC) == CylinderGroup.MAGIC_VALUE
        && header.get(CylinderGroup.CGX) == group;
  }

  private static String names(List<Partition> partitions) {
    return partitions.isEmpty()
        ? "none"
        : partitions.stream()
            .map(partition -> partition.name().isEmpty() ? "the whole disk" : partition.name())
            .collect(Collectors.joining(", "));
  }

  private static Found checkLength(Found found) {
    Volume volume = found.volume();
    long present = volume.image.size() - volume.start;
    if (volume.geometry.bytes() > present) {
      throw new ImageException(
          "the image is cut short (truncated): it has "
              + present
              + " of the file system's "
              + volume.geometry.bytes()
              + " bytes");
    }
    return found;
  }

  private Optional<Superblock> probe(long relativeOffset) {
    return Superblock.probe(image, partition.offset() + relativeOffset);
  }

  private long relative(Superblock superblock) {
    return superblock.offset() - partition.offset();
  }

  private Stream<Superblock> primaries() {
    return Arrays.stream(LOCATIONS)
        .mapToObj(this::probe)
        .flatMap(Optional::stream)
        // What lies at a primary's place may be a backup, or belong to a partition further on.
        .filter(
            sb -> sb.isUfs1() ? relative(sb) <= Superblock.UFS1_LOCATION : !isSoundElsewhere(sb));
  }

  private boolean isSoundElsewhere(Superblock sb) {
    return sound(sb).filter(sound -> sound.geometry.location() != relative(sb)).isPresent();
  }

  private static Optional<Sound> sound(Superblock sb) {
    long location =
        sb.keepsOnlyOldFields() ? Superblock.UFS1_LOCATION : sb.get(Superblock.SBLOCKLOC);
    if (Arrays.stream(LOCATIONS).noneMatch(known -> known == location)) {
      return Optional.empty();
    }
    return Geometry.of(sb, (int) location)
        .filter(geometry -> geometry.departures(sb).isEmpty())
        .map(geometry -> new Sound(sb, geometry));
  }

  private Optional<Found> find(boolean search) {
    Optional<Superblock> primary = primaries().findFirst();
    Optional<Sound> soundPrimary = primary.flatMap(Locator::sound);
    if (soundPrimary.isPresent()) {
      Geometry stated = soundPrimary.get().geometry;
      // A changed size or summary address can be sound in itself. Two backups outvote it.
      Optional<Sound> rival =
          backupIn(stated, 0)
              .filter(
                  first ->
                      !first.geometry.equals(stated)
                          && backupIn(first.geometry, first.geometry.groups() - 1)
                              .filter(last -> last.geometry.equals(first.geometry))
                              .isPresent());
      return Optional.of(found(rival.orElse(soundPrimary.get())));
    }
    Optional<Sound> backup =
        firstBackup(search || primary.isPresent() ? SEARCH_BYTES : 2L * Superblock.UFS2_LOCATION);
    return backup
        .or(
            () ->
                primary.flatMap(
                    sb ->
                        Geometry.of(sb, (int) relative(sb))
                            .map(geometry -> new Sound(sb, geometry))))
        .map(this::found);
  }

  private Optional<Sound> backupIn(Geometry geometry, int group) {
    return backupAt(
        (geometry.groupAddress(group) + geometry.backupStart()) * geometry.fragmentBytes());
  }

  /** A sound superblock that lies where, by its own account, a backup belongs. */
  private Optional<Sound> backupAt(long relativeOffset) {
    return probe(relativeOffset)
        .flatMap(Locator::sound)
        .filter(
            sound -> {
              Geometry geometry = sound.geometry;
              long address = relativeOffset / geometry.fragmentBytes();
              return relativeOffset % geometry.blockBytes() == 0
                  && address < geometry.fragments()
                  && address % geometry.fragmentsPerGroup() == geometry.backupStart()
                  // One group of a partition can line up with another of the disk around it.
                  && hasHeader(
                      new Volume(image, partition.offset(), geometry, sound.superblock),
                      geometry.groupOf(address));
            });
  }

  private Optional<Sound> firstBackup(long limit) {
    for (long at = Superblock.UFS1_LOCATION;
        at <= Math.min(limit, partition.length());
        at += Geometry.MIN_BLOCK_BYTES) {
      Optional<Sound> backup = backupAt(at);
      if (backup.isPresent()) {
        return backup;
      }
    }
    return Optional.empty();
  }

  private Found found(Sound source) {
    long primaryOffset = partition.offset() + source.geometry.location();
    Superblock primary = Superblock.read(image, primaryOffset, source.superblock.order());
    // Flags and totals are kept up to date in the primary alone, so use it if it is one at all.
    boolean recognisable = primary.get(Superblock.MAGIC) == source.superblock.get(Superblock.MAGIC);
    Volume volume =
        new Volume(
            image, partition.offset(), source.geometry, recognisable ? primary : source.superblock);
    return new Found(
        volume,
        partition,
        primary,
        source.superblock.offset() == primaryOffset ? -1 : source.superblock.offset());
  }
}
