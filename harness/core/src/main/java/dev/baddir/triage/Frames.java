package dev.baddir.triage;

import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/** Which functions of a backtrace say something about the cause. */
final class Frames {
  /** What stands between a fault and its report. */
  private static final Pattern MACHINERY =
      Pattern.compile(
          "db_\\w+|kdb_\\w+|v?panic|doadump|dump\\w*|__curthread|kern_reboot|kassert_panic|trap\\w*|calltrap|dblfault_handler|Xdblfault|nmi_\\w+|\\w*_nmi\\w*"
              + "|(?:__do_kernel|do_\\w+|do_bad_area)_fault|do_mem_abort|el1h?_\\w+|data_abort|do_el1h_sync|handle_el1h_sync|page_fault_handler|do_trap_supervisor|cpu_exception_handler_supervisor"
              + "|witness_\\w+|_witness_debugger|enroll|stack_save|vm_fault(?:_trap|_lookup)?|unknown_nmi_error"
              + "|breakpoint|kern_assert|__assert|k?pageflttrap|kerntrap|alltraps\\w*|startlwp|lockdebug_\\w+"
              + "|_*(?:k?[am]san|ubsan|k[ct]san|kfence)_\\w+|check_(?:memory_)?region\\w*|print_(?:report|address_description\\w*)|end_report|instrument_\\w+"
              + "|__dump_stack\\w*|show_stack|unwind_backtrace|walk_stackframe|__warn\\w*|warn_slowpath\\w*|check_panic_on_warn|report_bug|(?:fixup|handle)_bug|do_error_trap|(?:do_|exc_|asm_exc_)?invalid_op|_*might_(?:sleep|resched)|__schedule_bug");

  /** Code that does what it is told, and is not at fault when told nonsense. */
  private static final Pattern GENERIC =
      Pattern.compile(
          "_*(?:mem\\w+|str\\w+|b(?:copy|zero|cmp)|scanc|skpc|copy\\w+|\\w*crc32\\w*|\\w*hash32\\w*|fnv\\w+|uiomove\\w*|\\w*printf|\\w*printk\\w*"
              + "|\\w*malloc\\w*|free|_free|kfree|uma_\\w+|item_\\w+|trash_\\w+|mtrash_\\w+|kmem_\\w+|vm_\\w+|pmap_\\w+|vnode_\\w+|g_\\w+|bio\\w+|bread\\w*|getblkx?|allocbuf"
              + "|bq?relse|b[ad]?write|bdirty|bundirty|bremfree\\w*|bstrategy|buf\\w+|cluster_\\w+|vfs_(?:vmio|bio|buf|busy|page)\\w*|getnewbuf\\w*"
              + "|(?:mtx|rw|sx|lockmgr|lock|mutex|spin|raw_(?:spin|read|write))_\\w+|VOP_\\w+|vop_\\w+|vn_\\w+|vput\\w*|vrele|vgone\\w*|vget\\w*|vinactive\\w*|freevnode|v?drop\\w*"
              + "|mi_switch|sched\\w+|sleep\\w*|getblk_\\w+|find_get_block\\w*|bh_\\w+|submit_b\\w+|mark_buffer_dirty|folio_\\w+"
              + "|sb_(?:bread|getblk)\\w*|atomic\\w*_\\w+|context_switch|list_(?:add|del)\\w*)");

  private static final Pattern FILE_SYSTEM =
      Pattern.compile("_*(?:[fu]fs|softdep|ext[234]|jbd2|ntfs|fuse)\\w*");

  /** Functions that do nothing but panic for a check that failed in their caller. */
  private static final Search ASSERTION_HELPER =
      Search.of(
          "^(?:(?:spl|zfs|ufs)_panic\\w*|assfail\\w*|v?cmn_err|_*assert(?:_?fail\\w*)?|(?:lib)?spl_assert\\w*)$",
          "_panic",
          "ass",
          "cmn_err");

  /** A debugger or a sanitizer has helpers of its own between the functions that are known here. */
  private static final int STRANGERS_IN_MACHINERY = 1;

  private Frames() {}

  static List<String> names(List<Frame> frames) {
    return frames.stream().map(Frame::function).toList();
  }

  static List<Frame> withoutMachinery(List<Frame> frames) {
    int start = 0;
    for (int i = 0; i < frames.size(); i++) {
      String function = frames.get(i).function();
      if (isMachinery(function)) {
        start = i + 1;
      } else if (i >= start + STRANGERS_IN_MACHINERY || FILE_SYSTEM.matcher(function).matches()) {
        break;
      }
    }
    return frames.subList(start, frames.size());
  }

  static boolean isMachinery(String function) {
    return MACHINERY.matcher(function).matches();
  }

  static boolean isAssertionHelper(Frame frame) {
    return ASSERTION_HELPER.isIn(frame.function());
  }

  static boolean isGeneric(String function) {
    return GENERIC.matcher(function).matches() || isMachinery(function);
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
