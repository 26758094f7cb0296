package dev.baddir.triage;

import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Function names in backtraces, and which of them say something about the cause. */
final class Frames {
  private static final List<Pattern> FORMS =
      Stream.of(
              "^\\s*([\\w.]+)\\([^()]*\\) at(?: |$)", // DDB
              "^\\s*#\\d+\\s+0x\\p{XDigit}+ at ([\\w.]+)", // stack(9)
              "^\\s*#\\d+\\s+(?:0x\\p{XDigit}+ in )?([\\w.]+)(?: \\(|$)", // kgdb
              "^\\s*(?:RIP: 0010:|pc : |\\[<\\p{XDigit}+>\\] )?([\\w.]+)\\+0x\\p{XDigit}+/0x", // Linux, unless marked with ?
              "Stopped at\\s+([\\w.]+)")
          .map(Pattern::compile)
          .toList();

  /** What stands between a fault and its report. */
  private static final Pattern MACHINERY =
      Pattern.compile(
          "db_\\w+|kdb_\\w+|v?panic|doadump|dump\\w*|__curthread|kern_reboot|kassert_panic|trap\\w*|calltrap|dblfault_handler|Xdblfault|nmi_\\w+|\\w*_nmi\\w*"
              + "|data_abort|do_el1h_sync|handle_el1h_sync|witness_\\w+|_witness_debugger|vm_fault(?:_trap|_lookup)?|__warn|ubsan_\\w+|__ubsan_\\w+|unknown_nmi_error");

  /** Code that does what it is told, and is not at fault when told nonsense. */
  private static final Pattern GENERIC =
      Pattern.compile(
          "_*(?:mem\\w+|str\\w+|b(?:copy|zero|cmp)|scanc|skpc|copy\\w+|\\w*crc32\\w*|\\w*hash32\\w*|fnv\\w+|uiomove\\w*|\\w*printf|\\w*printk\\w*"
              + "|\\w*malloc\\w*|free|kfree|uma_\\w+|item_\\w+|trash_\\w+|mtrash_\\w+|kmem_\\w+|vm_\\w+|pmap_\\w+|vnode_\\w+|g_\\w+|bio\\w+|bread\\w*|getblkx?|allocbuf"
              + "|bq?relse|b[ad]?write|bdirty|bundirty|bremfree\\w*|bstrategy|buf\\w+|cluster_\\w+|vfs_(?:vmio|bio|buf|busy|page)\\w*|getnewbuf\\w*"
              + "|(?:mtx|rw|sx|lockmgr|lock|mutex|spin|raw_spin)_\\w+|VOP_\\w+|vop_\\w+|vn_\\w+|vput\\w*|vrele|vgone\\w*|vget\\w*|vinactive\\w*|freevnode|v?drop\\w*"
              + "|mi_switch|sched\\w+|sleep\\w*|getblk_\\w+|find_get_block\\w*|bh_\\w+|submit_b\\w+|mark_buffer_dirty|folio_\\w+)");

  private static final Pattern FILE_SYSTEM =
      Pattern.compile("_*(?:[fu]fs|softdep|ext[234]|jbd2|ntfs|fuse)\\w*");

  private Frames() {}

  static Optional<String> in(String line) {
    for (Pattern form : FORMS) {
      Matcher frame = form.matcher(line);
      if (frame.find()) {
        // Compilers number the copies that they specialise, and the numbers vary between builds.
        return Optional.of(frame.group(1).replaceFirst("\\..*", ""))
            .filter(name -> !name.isEmpty() && !name.startsWith("0x"));
      }
    }
    return Optional.empty();
  }

  static List<String> withoutMachinery(List<String> frames) {
    int start = 0;
    for (int i = 0;
        i < frames.size() && (i <= start + 1 || MACHINERY.matcher(frames.get(i)).matches());
        i++) {
      // Look one past a stranger, as a debugger has helpers of its own between those known here.
      boolean known = MACHINERY.matcher(frames.get(i)).matches();
      if (!known && FILE_SYSTEM.matcher(frames.get(i)).matches()) {
        break;
      }
      start = known ? i + 1 : start;
    }
    return frames.subList(start, frames.size());
  }

  static boolean isGeneric(String function) {
    return GENERIC.matcher(function).matches() || MACHINERY.matcher(function).matches();
  }

  static boolean isInFileSystemOrVfs(String function) {
    return FILE_SYSTEM.matcher(function).matches()
        || function.matches("vfs_\\w+|vn_start_\\w+|dounmount|namei");
  }

  /** The innermost function that can be to blame. */
  static Optional<String> culprit(List<String> frames) {
    return frames.stream()
        .filter(frame -> !isGeneric(frame))
        .findFirst()
        .or(() -> frames.stream().findFirst());
  }

  /** Where the file system was entered. A spinning thread's inner frames differ at every look. */
  static Optional<String> entry(List<String> frames) {
    return frames.stream()
        .filter(frame -> FILE_SYSTEM.matcher(frame).matches())
        .reduce((inner, outer) -> outer)
        .or(() -> culprit(frames));
  }
}
