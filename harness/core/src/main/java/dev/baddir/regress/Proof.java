package dev.baddir.regress;

import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import dev.baddir.LeftOut;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.vm.Kernel;
import java.util.List;

/**
 * What a patch did to some findings.
 *
 * @param kernel the patched one, with the patched fsck if there is one
 * @param broken what works on a sound image without the patch, and not with it
 * @param excused what else fails on a sound image. It fails without the patch too, or nothing could
 *     be compared.
 * @param leftOut the findings and the parts of corpora that could not be read
 */
public record Proof(
    int format,
    Kernel kernel,
    List<Entry> findings,
    List<String> broken,
    @JsonSetter(nulls = Nulls.AS_EMPTY) List<String> excused,
    @JsonSetter(nulls = Nulls.AS_EMPTY) List<LeftOut> leftOut) {
  static final int FORMAT = 1;
  static final String FILE = "proof.json";

  /** What became of a finding. */
  public enum Answer {
    /** It shows without the patch. With it, neither its case nor a neighbour fails. */
    FIXED,
    /** Its damage now ends in another finding, or other damage ends in the same one. */
    MOVED,
    /** Its case gives it, or does so with another value or another workload. */
    STILL_THERE,
    /**
     * It was not seen without the patch, too little could be tried, or the patch breaks sound
     * images.
     */
    INCONCLUSIVE
  }

  /**
   * One finding.
   *
   * @param now the title that was seen on the patched system; empty if none was
   * @param path of the folder of that finding, or else of the finding that was given
   * @param neighbours how many were tried
   */
  public record Entry(
      Answer answer,
      String title,
      String cause,
      String reason,
      String now,
      String path,
      long neighbours) {
    @Override
    public String toString() {
      return Text.printable(
          Words.of(answer).replace('-', ' ')
              + ": "
              + title
              + " ("
              + reason
              + (now.isEmpty() || now.startsWith(title) ? "" : ": " + now)
              + ")");
    }
  }

  /** Whether every finding is fixed, none was left out, and sound images still work. */
  public boolean holds() {
    return broken.isEmpty()
        && leftOut.isEmpty()
        && findings.stream().allMatch(entry -> entry.answer == Answer.FIXED);
  }
}
