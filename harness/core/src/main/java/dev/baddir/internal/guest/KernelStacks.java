package dev.baddir.internal.guest;

import dev.baddir.internal.qemu.Machine;
import dev.baddir.triage.Symbols;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.LongStream;

/**
 * Reads the stacks of a FreeBSD kernel out of its memory, with no help from the guest. The kernel
 * keeps frame pointers, and publishes for kgdb where the fields of its processes and threads lie.
 */
record KernelStacks(Machine machine, Symbols symbols) {
  private static final int PCB_RBP = 32;
  private static final int PCB_RIP = 56;
  private static final int MAX_FRAMES = 64;
  private static final int MAX_THREADS = 512;
  private static final int MAX_IDLE_PROCESSES = 3;
  private static final Pattern WORD = Pattern.compile(": 0x(\\p{XDigit}{16})");

  /** The backtraces of the threads that are in a system call, the newest process's first. */
  List<String> read() {
    if (symbols.addressOf("allproc").isEmpty()
        || symbols.addressOf("thread_off_td_pcb").isEmpty()) {
      return List.of();
    }
    machine.pause();
    try {
      return backtraces();
    } finally {
      machine.resume();
    }
  }

  /**
   * The kernel's own processes are the oldest, so the search ends when it has met a few in a row.
   */
  private List<String> backtraces() {
    List<String> stacks = new ArrayList<>();
    int idle = 0;
    for (long process : chain(variable("allproc"), offset("proc_off_p_list"))) {
      List<String> calling =
          chain(word(process + offset("proc_off_p_threads")), offset("thread_off_td_plist"))
              .stream()
              .map(this::backtraceOf)
              .filter(stack -> stack.contains("amd64_syscall"))
              .toList();
      stacks.addAll(calling);
      idle = calling.isEmpty() ? idle + 1 : 0;
      if (stacks.size() > MAX_THREADS || (idle > MAX_IDLE_PROCESSES && !stacks.isEmpty())) {
        break;
      }
    }
    return stacks;
  }

  /** The members of a list. Its length is bounded, as the kernel's memory may be corrupt. */
  private List<Long> chain(long first, int linkOffset) {
    return LongStream.iterate(first, member -> member != 0, member -> word(member + linkOffset))
        .limit(MAX_THREADS)
        .boxed()
        .toList();
  }

  private String backtraceOf(long thread) {
    boolean running = (int) word(thread + offset("thread_off_td_oncpu")) >= 0;
    long pcb = word(thread + offset("thread_off_td_pcb"));
    long address = running ? register("RIP") : word(pcb + PCB_RIP);
    long frame = running ? register("RBP") : word(pcb + PCB_RBP);
    StringBuilder lines = new StringBuilder();
    for (int depth = 0; depth < MAX_FRAMES && symbols.describe(address).isPresent(); depth++) {
      lines.append(
          "#"
              + depth
              + " 0x"
              + Long.toHexString(address)
              + " at "
              + symbols.describe(address).orElseThrow()
              + "\n");
      address = word(frame + Long.BYTES);
      frame = word(frame);
    }
    return lines.toString();
  }

  private long register(String name) {
    return number(Pattern.compile(name + "=(\\p{XDigit}{16})"), "info registers");
  }

  private int offset(String name) {
    return (int) variable(name);
  }

  private long variable(String name) {
    return word(symbols.addressOf(name).orElse(0));
  }

  /** 0 where nothing is mapped. */
  private long word(long address) {
    return number(WORD, "x /1gx 0x" + Long.toHexString(address));
  }

  private long number(Pattern pattern, String question) {
    Matcher answer = pattern.matcher(machine.monitor(question));
    return answer.find() ? Long.parseUnsignedLong(answer.group(1), 16) : 0;
  }
}
