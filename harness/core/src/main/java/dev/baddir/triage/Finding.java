package dev.baddir.triage;

import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Something that a kernel or its tools should not have done. Two findings are equal if their kind,
 * title, message and frames are: the report and the location are evidence, and are not compared.
 *
 * @param title the same for every occurrence of one fault, and free of anything from the image
 * @param message as printed; for a panic, the text after {@code panic: }
 * @param frames function names, innermost first, without the machinery of the panic itself
 * @param report the console's lines for this finding, as printed; empty if it printed none
 * @param location the source line at which it failed, such as {@code sys/ufs/ffs/ffs_alloc.c:2154};
 *     empty if that is not known
 * @param basis what an oracle went by, where its kind does not tell
 */
public record Finding(
    Kind kind,
    String title,
    String message,
    List<String> frames,
    @JsonSetter(nulls = Nulls.AS_EMPTY) String report,
    @JsonSetter(nulls = Nulls.AS_EMPTY) @JsonInclude(JsonInclude.Include.NON_EMPTY) String location,
    @JsonIgnore Basis basis) {
  /** A promise of durability that was broken, or a check that only baddir can make. */
  public enum Basis {
    NONE(""),
    FSYNC("fsync"),
    FDATASYNC("fdatasync"),
    O_SYNC("a write with O_SYNC"),
    O_DSYNC("a write with O_DSYNC"),
    MSYNC("msync"),
    SYNC_MOUNT("a write on a sync mount"),
    UNMOUNT("an unmount"),
    RENAME("a rename"),
    TREE("a comparison of trees"),
    RULE("a rule of baddir's checker"),
    /** Of a hang: the kernel still computed, so only the time that it took speaks against it. */
    PATIENCE("the end of baddir's patience");

    private final String words;

    Basis(String words) {
      this.words = words;
    }

    public String words() {
      return words;
    }
  }

  /** What went wrong, the gravest first. */
  public enum Kind {
    PANIC,
    /** The kernel is stuck, and the workload cannot even be killed. */
    HANG,
    /** A power cut can lose what was fsynced. */
    LOST_DATA,
    /** A power cut can leave a file system that is not safe to mount. */
    UNSAFE_STATE,
    /** Recovery from a power cut failed, or left damage. */
    RECOVERY_FAILURE,
    /** A snapshot's contents changed. */
    SNAPSHOT_CHANGED,
    /** A call gave a result, an error or bytes that the model does not allow. */
    WRONG_RESULT,
    /**
     * The kernel left a sound disk damaged, leaking or with wrong contents after a clean unmount.
     */
    CORRUPTION,
    /** fsck lost or changed a file that the damage had not touched. */
    CHECKER_LOSS,
    /** fsck said clean, and a second run or baddir's own checker found more. */
    CHECKER_MISS,
    CHECKER_CRASH,
    CHECKER_HANG,
    /** fsck makes the same repair again and again. */
    CHECKER_LOOP,
    /** The kernel complained and went on. */
    WARNING,
    /** A test's own check failed on this input. Only that test can see it again. */
    ASSERTION;

    /** Whether the kernel's own console, or its silence, shows it. */
    public boolean isOfTheKernel() {
      return this == PANIC || this == HANG || this == WARNING;
    }

    /** Whether it is a fault of fsck. */
    public boolean isOfTheChecker() {
      return EnumSet.range(CHECKER_LOSS, CHECKER_LOOP).contains(this);
    }
  }

  public Finding {
    frames = List.copyOf(frames);
  }

  /** A finding that needs no basis. */
  public Finding(
      Kind kind,
      String title,
      String message,
      List<String> frames,
      String report,
      String location) {
    this(kind, title, message, frames, report, location, Basis.NONE);
  }

  public Finding on(Basis its) {
    return new Finding(kind, title, message, frames, report, location, its);
  }

  public Finding titled(String other) {
    return new Finding(kind, other, message, frames, report, location, basis);
  }

  /** A finding with no report and no location. */
  public Finding(Kind kind, String title, String message, List<String> frames) {
    this(kind, title, message, frames, "", "");
  }

  /** A finding with no backtrace. */
  public static Finding of(Kind kind, String title, String message) {
    return new Finding(kind, title, message, List.of());
  }

  /** The same finding with a qualification at the end of its title. */
  public Finding qualified(String words) {
    return titled(title + " (" + words + ")");
  }

  /**
   * The title, and then the others that this finding goes by: the one that an earlier release gave
   * it, and the one that it gets without the kernel's symbols or line tables.
   */
  public List<String> titles() {
    return OtherTitles.of(this);
  }

  /** The title without its remark that fsck had said clean. */
  public String unqualifiedTitle() {
    return OtherTitles.QUALIFIER.matcher(title).replaceFirst("");
  }

  /**
   * Whether two titles differ at most in that one came after fsck, or in the order of two locks.
   */
  public boolean isSameFaultAs(Finding other) {
    return LockOrder.sorted(unqualifiedTitle()).equals(LockOrder.sorted(other.unqualifiedTitle()));
  }

  /** Whether this is one of its {@link #titles}. */
  public boolean hasTitle(String wanted) {
    return title.equals(wanted) || titles().contains(wanted);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Finding that
        && kind == that.kind
        && title.equals(that.title)
        && message.equals(that.message)
        && frames.equals(that.frames);
  }

  @Override
  public int hashCode() {
    return Objects.hash(kind, title, message, frames);
  }

  @Override
  public String toString() {
    return Words.of(kind)
        + ": "
        + Text.printable(message)
        + (location.isEmpty() ? "" : "\n    in " + Text.printable(location))
        + frames.stream()
            .map(frame -> "\n    at " + Text.printable(frame))
            .collect(Collectors.joining());
  }
}
