package dev.baddir.internal.guest;

import dev.baddir.internal.qemu.Machine;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Symbols;
import dev.baddir.triage.Triage;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.function.LongFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Reads the stacks of a FreeBSD kernel out of its memory, with no help from the guest. The kernel
 * keeps frame pointers, and publishes for kgdb where the fields of its processes and threads lie.
 */
record KernelStacks(Machine machine, Symbols symbols) {
  private static final int PCB_RBP = 32;
  private static final int PCB_RIP = 56;
  private static final int MAX_FRAMES = 64;
  private static final int MAX_THREADS = 512;
  private static final int MAX_IDLE_THREADS = 4;
  private static final int LOOKS = 12;
  private static final long NANOS_BETWEEN_LOOKS = 3_000_000;

  /** The hang of the newest thread that is inside a file system. */
  Optional<Finding> hang() {
    if (symbols.addressOf("allproc").isEmpty()
        || symbols.addressOf("thread_off_td_pcb").isEmpty()) {
      return Optional.empty();
    }
    // All in one pause, since a pause lets a slow request finish.
    for (Map.Entry<Long, List<Long>> caller : paused(this::callers).entrySet()) {
      List<List<Long>> looks = new ArrayList<>(List.of(caller.getValue()));
      boolean sleeps = text(caller.getValue()).contains(" sleepq_");
      for (int i = 0; !sleeps && i < LOOKS; i++) {
        LockSupport.parkNanos(NANOS_BETWEEN_LOOKS);
        looks.add(paused(memory -> backtraceOf(caller.getKey(), memory)));
      }
      looks.removeIf(look -> !text(look).contains("amd64_syscall"));
      if (Triage.hangAmong(looks.stream().map(this::text).toList(), symbols).isPresent()) {
        return Optional.of(Triage.hang(text(steady(looks)), symbols));
      }
    }
    return Optional.empty();
  }

  /**
   * The threads that are in a system call. The kernel's own are the oldest, so a few in a row end
   * the search.
   */
  private Map<Long, List<Long>> callers(KernelMemory memory) {
    Map<Long, List<Long>> stacks = new LinkedHashMap<>();
    int idle = 0;
    for (Iterator<Long> all = threads(memory); all.hasNext() && idle <= MAX_IDLE_THREADS; idle++) {
      long thread = all.next();
      List<Long> stack = backtraceOf(thread, memory);
      if (text(stack).contains("amd64_syscall")) {
        stacks.put(thread, stack);
        idle = 0;
      }
    }
    return stacks;
  }

  private <T> T paused(Function<KernelMemory, T> look) {
    machine.pause();
    try {
      return look.apply(new KernelMemory(machine::monitor));
    } finally {
      machine.resume();
    }
  }

  /**
   * What is the same at every look. Outside the file system a loop spends so long in some callees
   * that a dozen looks can all be in one, so there only the system call is kept.
   */
  private List<Long> steady(List<List<Long>> looks) {
    List<Long> shared =
        looks.stream().reduce((one, other) -> shared(one, other, this::nameOf)).orElseThrow();
    if (Set.copyOf(looks).size() == 1
        || shared.stream()
            .map(this::nameOf)
            .anyMatch(name -> name.matches("(ffs|ufs|softdep|ext2|msdosfs|cd9660)_.*"))) {
      return shared;
    }
    List<List<Long>> calls =
        looks.stream()
            .map(
                look ->
                    look.subList(
                        Math.max(
                            0,
                            look.stream().map(this::nameOf).toList().indexOf("amd64_syscall") - 1),
                        look.size()))
            .toList();
    List<String> names = calls.stream().map(call -> nameOf(call.get(0))).toList();
    return calls.get(
        names.indexOf(
            Collections.max(
                names, Comparator.comparingInt(name -> Collections.frequency(names, name)))));
  }

  /**
   * The outer frames that two looks at a thread have in common. One that spins is somewhere else at
   * each look, and the loop is in the innermost function that it never leaves.
   */
  static List<Long> shared(List<Long> one, List<Long> other, LongFunction<String> place) {
    LongFunction<String> function = address -> place.apply(address).replaceFirst("\\+.*", "");
    int same = 0;
    while (same < Math.min(one.size(), other.size())
        && function
            .apply(one.get(one.size() - 1 - same))
            .equals(function.apply(other.get(other.size() - 1 - same)))) {
      same++;
    }
    return one.subList(one.size() - same, one.size());
  }

  private String nameOf(long address) {
    return symbols.describe(address).orElseThrow().replaceFirst("\\+.*", "");
  }

  private String text(List<Long> addresses) {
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
  private Iterator<Long> threads(KernelMemory memory) {
    return chain(addressOf("allproc"), "proc_off_p_list", memory)
        .flatMap(
            process ->
                chain(field(process, "proc_off_p_threads", memory), "thread_off_td_plist", memory))
        .limit(MAX_THREADS)
        .iterator();
  }

  /** The members of a list. Its length is bounded, as the kernel's memory may be corrupt. */
  private Stream<Long> chain(long head, String link, KernelMemory memory) {
    return Stream.iterate(
            memory.word(head),
            member -> member != 0,
            member -> memory.word(field(member, link, memory)))
        .limit(MAX_THREADS);
  }

  private List<Long> backtraceOf(long thread, KernelMemory memory) {
    boolean running = memory.integer(field(thread, "thread_off_td_oncpu", memory)) >= 0;
    long pcb = memory.word(field(thread, "thread_off_td_pcb", memory));
    long address = running ? memory.register("RIP") : memory.word(pcb + PCB_RIP);
    long frame = running ? memory.register("RBP") : memory.word(pcb + PCB_RBP);
    List<Long> addresses = new ArrayList<>();
    while (addresses.size() < MAX_FRAMES && symbols.describe(address).isPresent()) {
      addresses.add(address);
      address = memory.word(frame + Long.BYTES);
      frame = memory.word(frame);
    }
    return addresses;
  }

  /** Where a field of a structure lies, by the variable that holds its offset. */
  private long field(long structure, String offset, KernelMemory memory) {
    return structure + memory.integer(addressOf(offset));
  }

  private long addressOf(String name) {
    return symbols.addressOf(name).orElse(0);
  }
}
