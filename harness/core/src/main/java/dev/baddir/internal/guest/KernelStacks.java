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
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Finds out from a FreeBSD kernel's memory where it is stuck, with no help from the guest. */
record KernelStacks(Machine machine, Symbols symbols) {
  private static final int MAX_IDLE_THREADS = 4;
  private static final int LOOKS = 12;
  private static final long NANOS_BETWEEN_LOOKS = 3_000_000;

  /** These frames show a thread that waits for another one. */
  private static final Pattern WAITS_FOR_ANOTHER =
      Pattern.compile(
          " (sleeplk|lockmgr_\\w+|_sx_\\w+|vn_start_\\w*write\\w*|vfs_busy|rangelock_\\w+)\\+");

  /**
   * The hang of the thread that is likeliest to be its cause. That is one in a file system, and the
   * newest of those that wait for no other.
   */
  Optional<Finding> hang() {
    if (symbols.addressOf("allproc").isEmpty()
        || symbols.addressOf("thread_off_td_pcb").isEmpty()) {
      return Optional.empty();
    }
    // All in one pause, since a pause lets a slow request finish.
    List<Map.Entry<Long, List<Long>>> callers = new ArrayList<>(paused(this::callers).entrySet());
    callers.sort(Comparator.comparingInt(caller -> innocenceOf(text(caller.getValue()))));
    for (Map.Entry<Long, List<Long>> caller : callers) {
      List<List<Long>> looks = new ArrayList<>(List.of(caller.getValue()));
      boolean sleeps = text(caller.getValue()).contains(" sleepq_");
      for (int i = 0; !sleeps && i < LOOKS; i++) {
        LockSupport.parkNanos(NANOS_BETWEEN_LOOKS);
        looks.add(paused(threads -> threads.backtraceOf(caller.getKey())));
      }
      looks.removeIf(look -> !text(look).contains("amd64_syscall"));
      if (Triage.hangAmong(looks.stream().map(this::text).toList(), symbols).isPresent()) {
        return Optional.of(Triage.hang(text(steady(looks)), symbols));
      }
    }
    return Optional.empty();
  }

  /** For a machine that is paused already. Empty if that thread is running. */
  Map<String, Long> registersOfStuckThread() {
    KernelThreads threads = new KernelThreads(new KernelMemory(machine::monitor), symbols);
    return callers(threads).entrySet().stream()
        .filter(caller -> Triage.hangAmong(List.of(text(caller.getValue())), symbols).isPresent())
        .min(Comparator.comparingInt(caller -> innocenceOf(text(caller.getValue()))))
        .map(caller -> threads.savedRegistersOf(caller.getKey()))
        .orElse(Map.of());
  }

  /** One that a signal would wake is not stuck at all. */
  private static int innocenceOf(String stack) {
    return stack.contains(" sleepq_catch_signals+")
        ? 2
        : WAITS_FOR_ANOTHER.matcher(stack).find() ? 1 : 0;
  }

  /**
   * Every thread that is stuck in a file system or holds up another, and who holds the lock that
   * each waits for. Empty unless there are several.
   */
  String stuckThreads() {
    return paused(
        threads -> {
          Map<Long, String> stuck = new LinkedHashMap<>();
          List<Long> all = threads.all().toList();
          for (long thread : all) {
            String stack = text(threads.backtraceOf(thread));
            boolean isOfTheWorkload = stack.contains("amd64_syscall") && innocenceOf(stack) < 2;
            if (innocenceOf(stack) == 1
                || (isOfTheWorkload && Triage.hangAmong(List.of(stack), symbols).isPresent())) {
              Optional<KernelThreads.Lock> lock = threads.lockAwaitedBy(thread);
              stuck.put(
                  thread, lock.map(known -> known.inWords(threads, all)).orElse("") + "\n" + stack);
              lock.map(KernelThreads.Lock::holder)
                  .filter(all::contains)
                  .ifPresent(
                      holder ->
                          stuck.putIfAbsent(holder, "\n" + text(threads.backtraceOf(holder))));
            }
          }
          return stuck.size() < 2
              ? ""
              : stuck.entrySet().stream()
                  .map(one -> "\n" + threads.nameOf(one.getKey()) + one.getValue())
                  .collect(Collectors.joining());
        });
  }

  /**
   * The threads that are in a system call. The kernel's own are the oldest, so a few in a row end
   * the search.
   */
  private Map<Long, List<Long>> callers(KernelThreads threads) {
    Map<Long, List<Long>> stacks = new LinkedHashMap<>();
    int idle = 0;
    for (Iterator<Long> all = threads.all().iterator();
        all.hasNext() && idle <= MAX_IDLE_THREADS;
        idle++) {
      long thread = all.next();
      List<Long> stack = threads.backtraceOf(thread);
      if (text(stack).contains("amd64_syscall")) {
        stacks.put(thread, stack);
        idle = 0;
      }
    }
    return stacks;
  }

  private <T> T paused(Function<KernelThreads, T> look) {
    machine.pause();
    try {
      return look.apply(new KernelThreads(new KernelMemory(machine::monitor), symbols));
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
    return KernelThreads.text(addresses, symbols);
  }
}
