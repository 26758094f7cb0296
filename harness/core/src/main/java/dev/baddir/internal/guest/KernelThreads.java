package dev.baddir.internal.guest;

import dev.baddir.triage.Symbols;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The threads of a FreeBSD kernel that is paused. The kernel keeps frame pointers, and publishes
 * for kgdb where the fields of its processes and threads lie.
 */
record KernelThreads(KernelMemory memory, Symbols symbols) {
  private static final int PCB_RBP = 32;
  private static final int PCB_RIP = 56;
  private static final List<String> PCB_REGISTERS =
      List.of("r15", "r14", "r13", "r12", "rbp", "rsp", "rbx", "rip");
  private static final int MAX_FRAMES = 64;
  private static final int MAX_THREADS = 512;
  private static final int MAX_NAME_BYTES = 20;

  /** What a thread waits on lies within so many bytes of its start. */
  private static final int SEARCHED_BYTES = 512;

  /** Both lockmgr(9) and sx(9) keep their state after a {@code struct lock_object}. */
  private static final int LOCK_STATE_OFFSET = 24;

  private static final long LOCK_IS_SHARED = 1;
  private static final long LOCK_FLAGS = 0x1f;

  /** A sleeping lock, and the word that says who has it. */
  record Lock(String name, long state) {
    /** The address of a thread, if one has it alone. */
    long holder() {
      return (state & LOCK_IS_SHARED) != 0 ? 0 : state & ~LOCK_FLAGS;
    }

    String inWords(KernelThreads threads, List<Long> all) {
      String who =
          (state & LOCK_IS_SHARED) != 0
              ? "readers hold"
              : holder() == ~LOCK_FLAGS ? "a request to the disk holds" : "";
      who = all.contains(holder()) ? threads.nameOf(holder()) + " holds" : who;
      return " waits for the lock " + name + (who.isEmpty() ? "" : ", which " + who);
    }
  }

  static String text(List<Long> addresses, Symbols symbols) {
    return IntStream.range(0, addresses.size())
        .mapToObj(
            depth ->
                "#"
                    + depth
                    + " 0x"
                    + Long.toHexString(addresses.get(depth))
                    + " at "
                    + symbols.describe(addresses.get(depth)).orElseThrow()
                    + "\n")
        .collect(Collectors.joining());
  }

  /** The newest process's first. Each is read only when it is asked for. */
  Stream<Long> all() {
    return chain(addressOf("allproc"), "proc_off_p_list")
        .flatMap(process -> chain(field(process, "proc_off_p_threads"), "thread_off_td_plist"))
        .limit(MAX_THREADS);
  }

  /** The members of a list. Its length is bounded, as the kernel's memory may be corrupt. */
  private Stream<Long> chain(long head, String link) {
    return Stream.iterate(
            memory.word(head), member -> member != 0, member -> memory.word(field(member, link)))
        .limit(MAX_THREADS);
  }

  String nameOf(long thread) {
    return "thread "
        + memory.integer(field(thread, "thread_off_td_tid"))
        + " ("
        + textAt(field(thread, "thread_off_td_name"))
        + ")";
  }

  /** Those that a thread saved when it left its CPU. Empty if it is running. */
  Map<String, Long> savedRegistersOf(long thread) {
    Map<String, Long> registers = new LinkedHashMap<>();
    if (memory.integer(field(thread, "thread_off_td_oncpu")) < 0) {
      long pcb = memory.word(field(thread, "thread_off_td_pcb"));
      PCB_REGISTERS.forEach(
          name -> registers.put(name, memory.word(pcb + (long) Long.BYTES * registers.size())));
    }
    return registers;
  }

  List<Long> backtraceOf(long thread) {
    int cpu = memory.integer(field(thread, "thread_off_td_oncpu"));
    long pcb = memory.word(field(thread, "thread_off_td_pcb"));
    long address = cpu >= 0 ? memory.register(cpu, "RIP") : memory.word(pcb + PCB_RIP);
    long frame = cpu >= 0 ? memory.register(cpu, "RBP") : memory.word(pcb + PCB_RBP);
    List<Long> addresses = new ArrayList<>();
    while (addresses.size() < MAX_FRAMES && symbols.describe(address).isPresent()) {
      addresses.add(address);
      address = memory.word(frame + Long.BYTES);
      frame = memory.word(frame);
    }
    return addresses;
  }

  /**
   * The offset of {@code td_wchan} is not published. But {@code td_wmesg} follows it, and for a
   * lock that is the very pointer with which the lock begins.
   */
  Optional<Lock> lockAwaitedBy(long thread) {
    for (long at = thread; at < thread + SEARCHED_BYTES; at += Long.BYTES) {
      long channel = memory.word(at);
      long message = memory.word(at + Long.BYTES);
      if (channel < 0 && message >> Integer.SIZE == -1 && memory.word(channel) == message) {
        return Optional.of(new Lock(textAt(message), memory.word(channel + LOCK_STATE_OFFSET)));
      }
    }
    return Optional.empty();
  }

  private String textAt(long address) {
    StringBuilder text = new StringBuilder();
    for (long at = address; at < address + MAX_NAME_BYTES; at++) {
      char next = (char) (memory.word(at) >>> (Byte.SIZE * (at & 7)) & 0xff);
      if (next < ' ' || next > '~') {
        break;
      }
      text.append(next);
    }
    return text.toString();
  }

  /** Where a field of a structure lies, by the variable that holds its offset. */
  private long field(long structure, String offset) {
    return structure + memory.integer(addressOf(offset));
  }

  private long addressOf(String name) {
    return symbols.addressOf(name).orElse(0);
  }
}
