package dev.baddir.internal.model;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Holds the calls of several threads to the model. Calls that overlapped may have taken effect in
 * any order, so it keeps a model for each state that some order explains, and a call is wrong when
 * it leaves none. A call is placed as late as it can be: when it returns, or when one that returns
 * needs it to have gone first. Without threads there is one order, and nothing is copied.
 */
public final class PossibleOrders {
  /** With more states than this, it gives up. */
  private static final int MAX_STATES = 24;

  /**
   * @param early the calls that have taken effect in it, and have not yet returned
   */
  private record Order(FileSystemModel model, Set<Call> early) {}

  private final Semantics semantics;
  private final IdentityHashMap<Call, Long> stampsBefore = new IdentityHashMap<>();
  private List<Order> orders;
  private long stamps;
  private long checked;

  public PossibleOrders(Semantics semantics, Volume volume) {
    this.semantics = semantics;
    this.orders = List.of(new Order(new FileSystemModel(semantics, volume), Set.of()));
  }

  /** How many answers it has checked. */
  public long checked() {
    return checked;
  }

  /** The states that are still possible. Empty once it has met something that it cannot follow. */
  public List<FileSystemModel> models() {
    return isFollowing() ? orders.stream().map(Order::model).toList() : List.of();
  }

  private boolean isFollowing() {
    return orders.stream().allMatch(order -> order.model.isFollowing());
  }

  /**
   * Takes one step of the workload's own, or all the steps of some threads in the workload's order.
   */
  public List<Mismatch> observe(List<Call> calls) {
    stampsBefore.clear();
    for (Call call : calls) {
      stampsBefore.put(call, stamps);
      stamps += Stamps.stamps(call.step().operation()) ? 1 : 0;
    }
    List<Mismatch> wrong = new ArrayList<>();
    Set<Call> doubtful = new HashSet<>();
    List<Call> unreturned = new ArrayList<>(calls);
    unreturned.sort(Comparator.comparingInt(Call::ended));
    while (!unreturned.isEmpty() && isFollowing()) {
      Call returning = unreturned.remove(0);
      List<Call> underWay =
          unreturned.stream().filter(other -> other.began() < returning.ended()).toList();
      for (Call other : underWay) {
        if (mayInterleave(returning, other)) {
          Collections.addAll(doubtful, returning, other);
        }
      }
      boolean excused =
          doubtful.contains(returning) || underWay.stream().anyMatch(doubtful::contains);
      returned(returning, underWay, excused).ifPresent(wrong::add);
    }
    return wrong;
  }

  /**
   * Whether two overlapping calls can rightly give what no order of them would. If both write to
   * one file in pieces, nothing more is known of that file.
   */
  private boolean mayInterleave(Call one, Call other) {
    boolean atomic = one.isAtomic(semantics) && other.isAtomic(semantics);
    boolean sameFile = false;
    for (Order order : orders) {
      Optional<Inode> file = fileOf(order.model, one);
      if (file.isPresent() && file.equals(fileOf(order.model, other))) {
        sameFile = true;
        if (one.changesData()
            && other.changesData()
            && (!atomic || order.model.isAppendedTo(file.get()))) {
          file.get().makeOpaque();
        }
      }
    }
    return one.movesADirectoryAbove(other)
        || other.movesADirectoryAbove(one)
        || (!atomic && (sameFile || one.sharesAPathWith(other)));
  }

  private static Optional<Inode> fileOf(FileSystemModel model, Call call) {
    model.switchTo(call.thread());
    return model.fileOf(call.step());
  }

  private Optional<Mismatch> returned(Call call, List<Call> underWay, boolean excused) {
    Order first = orders.get(0);
    if (orders.size() == 1 && underWay.isEmpty() && first.early.isEmpty() && !excused) {
      long before = first.model.checked();
      Optional<Mismatch> wrong = take(first.model, call);
      checked += first.model.checked() - before;
      return wrong;
    }
    Map<List<Object>, Order> next = new LinkedHashMap<>();
    List<Mismatch> refusals = new ArrayList<>();
    orders.forEach(order -> place(order, call, underWay, next, refusals));
    checked++;
    if (next.isEmpty() || next.size() > MAX_STATES) {
      first.model.stopFollowing();
    } else {
      orders = List.copyOf(next.values());
    }
    return !next.isEmpty() || excused
        ? Optional.empty()
        : Optional.of(
            new Mismatch(
                refusals.get(0).title(),
                refusals.get(0).detail() + ", and no order of the threads' calls explains that"));
  }

  /** Finds the states in which a call has taken effect, after any of those that are under way. */
  private void place(
      Order order,
      Call call,
      List<Call> underWay,
      Map<List<Object>, Order> found,
      List<Mismatch> refusals) {
    if (order.early.contains(call)) {
      Set<Call> others = new HashSet<>(order.early);
      others.remove(call);
      keep(new Order(order.model, others), found);
      return;
    }
    FileSystemModel now = order.model.copy();
    take(now, call).ifPresentOrElse(refusals::add, () -> keep(new Order(now, order.early), found));
    for (Call other : underWay) {
      if (!order.early.contains(other) && found.size() <= MAX_STATES) {
        FileSystemModel before = order.model.copy();
        if (take(before, other).isEmpty()) {
          Set<Call> early = new HashSet<>(order.early);
          early.add(other);
          place(new Order(before, early), call, underWay, found, refusals);
        }
      }
    }
  }

  private static void keep(Order order, Map<List<Object>, Order> found) {
    found.putIfAbsent(
        List.of(order.early, order.model.isFollowing(), order.model.description()), order);
  }

  private Optional<Mismatch> take(FileSystemModel model, Call call) {
    model.switchTo(call.thread());
    model.setStampsBefore(requireNonNull(stampsBefore.get(call)));
    return model.observe(call.step(), call.status(), call.answer());
  }
}
