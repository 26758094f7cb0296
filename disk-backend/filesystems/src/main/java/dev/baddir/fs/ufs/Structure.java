package dev.baddir.fs.ufs;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.Fault;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.Patch;
import dev.baddir.disk.internal.Text;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Something that lies at one place in an image, and its fields. */
public final class Structure {
  /** What a structure is. */
  public enum Kind {
    SUPERBLOCK,
    BACKUP_SUPERBLOCK,
    GROUP,
    SUMMARY,
    INODE,
    INDIRECT_BLOCK,
    DIRECTORY_ENTRY,
    ATTRIBUTE,
    JOURNAL,
    SNAPSHOT_LIST,
    DATA,
    /** Free space, padding, the boot area, or what lies outside the file system. */
    UNUSED
  }

  /** Names from older headers, for what has no such name or index now. */
  private static final Map<String, String> FORMER_NAMES =
      Map.of("fs_save_cgsize", "fs_available_spare", "fs_sparecon64[12]", "fs_save_maxfilesize");

  final Volume volume;
  final List<Field> table;

  /** Tells apart structures of one kind that a kernel treats differently. */
  final String variety;

  private final Kind kind;
  private final String name;
  private final long offset;
  private final int length;
  private final Supplier<Optional<String>> path;

  Structure(
      Volume volume,
      Kind kind,
      String variety,
      String name,
      long offset,
      int length,
      List<Field> table,
      Supplier<Optional<String>> path) {
    this.volume = volume;
    this.kind = kind;
    this.variety = variety;
    this.name = name;
    this.offset = offset;
    this.length = length;
    this.table = table;
    this.path = path;
  }

  public Kind kind() {
    return kind;
  }

  /** Such as {@code inode 1632}. */
  public String name() {
    return name;
  }

  /** In bytes from the start of the image. */
  public long offset() {
    return offset;
  }

  /** In bytes. */
  public int length() {
    return length;
  }

  /** A name of the file that this belongs to. */
  public Optional<String> path() {
    return path.get();
  }

  /** A fault that fires only on requests which touch this structure. */
  public Fault aim(Fault fault) {
    return fault.in(offset, length);
  }

  /**
   * A field by its name in FreeBSD's headers, with an index if it is an array: {@code di_db[3]}.
   */
  public Slot field(String wanted) {
    Matcher indexed = Pattern.compile("(.*)\\[(\\d{1,9})]").matcher(wanted);
    String bare = indexed.matches() ? indexed.group(1) : wanted;
    String renamed = FORMER_NAMES.get(wanted.toLowerCase(Locale.ROOT));
    if (renamed != null && table.stream().anyMatch(field -> field.name().equals(renamed))) {
      return field(renamed);
    }
    int index = indexed.matches() ? Integer.parseInt(indexed.group(2)) : 0;
    Field field =
        table.stream()
            .filter(candidate -> candidate.name().equalsIgnoreCase(bare))
            .findFirst()
            .orElseThrow(
                () ->
                    new ImageException(
                        name
                            + " has no field '"
                            + wanted
                            + "': it has "
                            + table.stream()
                                .map(Field::name)
                                .sorted()
                                .collect(Collectors.joining(", "))));
    if (index >= field.count() || (field.count() > 1 && !indexed.matches())) {
      throw new ImageException(
          field.name()
              + " needs an index from 0 to "
              + (field.count() - 1)
              + ", as in "
              + field.nameOf(0));
    }
    return new Slot(this, field, index);
  }

  /** Every field, and every element of an array, in the order in which they lie. */
  public List<Slot> fields() {
    return table.stream()
        .sorted(Comparator.comparingInt(Field::offset))
        .flatMap(
            field ->
                IntStream.range(0, field.count()).mapToObj(index -> new Slot(this, field, index)))
        .toList();
  }

  /** The field that holds a byte of the image. */
  public Optional<Slot> fieldAt(long imageOffset) {
    long within = imageOffset - offset;
    return table.stream()
        .filter(field -> within >= field.offset() && within < field.offset() + field.length())
        .findFirst()
        .map(field -> new Slot(this, field, (int) (within - field.offset()) / field.width()));
  }

  /** The checksums for this structure as it now is. */
  List<Patch> seals() {
    if (table.isEmpty()) {
      return List.of();
    }
    Slot any = new Slot(this, table.get(0), 0);
    return any.seals(any.get());
  }

  /** The same place in other contents. */
  Structure over(ByteSource image) {
    return new Structure(volume.over(image), kind, variety, name, offset, length, table, path);
  }

  @Override
  public String toString() {
    return name + path().map(known -> " (" + Text.printable(known) + ")").orElse("");
  }
}
