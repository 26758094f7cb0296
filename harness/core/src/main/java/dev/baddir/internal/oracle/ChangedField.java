package dev.baddir.internal.oracle;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.Entry;
import dev.baddir.fs.ufs.Structure;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.Ufs.Difference;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.internal.support.Structures;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * A field in which a damaged UFS differs from its base, without the numbers that tell its like
 * apart.
 *
 * @param owner the sort of file that the structure belongs to, such as {@code directory}; empty if
 *     that makes no difference
 * @param name empty for bytes that are in no field
 */
public record ChangedField(String owner, Structure.Kind structure, String name) {
  private static final int MAX_FIELDS = 8;
  private static final long SNAPSHOT_FLAG = 0x20_0000;

  /** Empty if the base is not UFS. */
  public static List<ChangedField> between(Snapshot base, Snapshot image) {
    List<ChangedField> all = MaybeUfs.ask(base, ufs -> between(ufs, image)).orElse(List.of());
    // The clean flag only decides which way fsck goes.
    return all.size() > 1 ? all.stream().filter(field -> !field.isCleanFlag()).toList() : all;
  }

  /** A check-hash follows the damage, unless it is all the damage that there is. */
  public static List<Difference> differences(Ufs base, Snapshot image) {
    List<Difference> all = base.diff(image);
    List<Difference> fields =
        all.stream().filter(difference -> !difference.field().endsWith("ckhash")).toList();
    return fields.isEmpty() ? all : fields;
  }

  private static List<ChangedField> between(Ufs base, Snapshot image) {
    List<Difference> differences = differences(base, image).stream().limit(MAX_FIELDS).toList();
    Map<Long, Structure> holders =
        Structures.at(base, differences.stream().map(Difference::offset).toList());
    return differences.stream()
        .map(
            difference ->
                of(base, Optional.ofNullable(holders.get(difference.offset())), difference.field()))
        .distinct()
        .sorted(Comparator.comparing(ChangedField::toString))
        .toList();
  }

  private static ChangedField of(Ufs base, Optional<Structure> holder, String field) {
    Structure.Kind kind = holder.map(Structure::kind).orElse(Structure.Kind.UNUSED);
    boolean ofAFile =
        Set.of(Structure.Kind.INODE, Structure.Kind.INDIRECT_BLOCK, Structure.Kind.DATA)
            .contains(kind);
    return new ChangedField(
        ofAFile
            ? holder
                .flatMap(Structure::path)
                .flatMap(base::find)
                .map(file -> sortOf(base, file))
                .orElse("")
            : "",
        kind,
        field.replaceFirst("\\[.*", ""));
  }

  /** The kernel reads each of these with code of its own. */
  private static String sortOf(Ufs base, Entry file) {
    if ((base.inode(file.inode()).field("di_flags").get() & SNAPSHOT_FLAG) != 0) {
      return "snapshot";
    }
    return switch (file.path()) {
      case "/.sujournal" -> "journal";
      case "/quota.user", "/quota.group" -> "quota file";
      default -> words(file.type());
    };
  }

  private static String words(Enum<?> constant) {
    return Words.of(constant).replace('-', ' ');
  }

  boolean isCleanFlag() {
    return name.equals("fs_clean");
  }

  @Override
  public String toString() {
    return String.join(
            " ", owner, structure == Structure.Kind.DATA ? "contents" : words(structure), name)
        .strip();
  }
}
