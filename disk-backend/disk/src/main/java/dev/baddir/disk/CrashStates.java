package dev.baddir.disk;

import static dev.baddir.disk.VirtualDisk.SECTOR_BYTES;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Enumerates a recording's crash states. Each is named by its last write to land, a choice among
 * the earlier writes that were not yet durable, and perhaps a tear. Memory follows the length of
 * the recording, not the number of states.
 */
final class CrashStates implements Iterator<CrashState> {
  /** Among more distinct states than about half of this, an equal one may come twice. */
  private static final int REMEMBERED = 1 << 20;

  /**
   * A write of up to this many sectors is torn in every way, and a longer one after each sector.
   */
  private static final int SECTORS_TORN_FREELY = 4;

  private static final int MAX_TEARS = 255;

  private final DiskModel model;
  private final List<Recording.Write> writes;
  private final List<String> marks = new ArrayList<>();
  private final List<Integer> markTimes = new ArrayList<>();

  // Times are indices into the recording's events.
  private final int[] issuedAt;
  private final int[] durableAt;
  private final long[] quota;

  private final long[] seen;
  private final SectorHashes hashes;
  private final VirtualDisk settled;
  private int settledWrites;

  // The last write in hand, and how far its states have got.
  private int last = -1;
  private int[] optional = {};
  private long variant;
  private long produced;
  private @Nullable CrashState next;

  CrashStates(Recording recording, DiskModel model) {
    this.model = model;
    this.writes = recording.writes();
    this.issuedAt = new int[writes.size()];
    this.durableAt = new int[writes.size()];
    timeWrites(recording.events());
    this.quota = shareOut();
    this.seen =
        new long
            [(int)
                Math.min(REMEMBERED, 8 * Long.highestOneBit(Math.min(model.limit(), REMEMBERED)))];
    this.hashes = new SectorHashes(recording.base());
    this.settled = recording.base().fork();
    this.next = stateOf(new BitSet(), new BitSet()).orElseThrow();
  }

  private void timeWrites(List<Recording.Event> events) {
    boolean atOnce = events.stream().noneMatch(Recording.Acknowledgement.class::isInstance);
    int acknowledgement = events.size();
    int flush = events.size();
    int flushAfterAcknowledgement = events.size();
    for (int time = events.size() - 1, write = writes.size(); time >= 0; time--) {
      Recording.Event event = events.get(time);
      if (event instanceof Recording.Acknowledgement || atOnce) {
        acknowledgement = time;
        flushAfterAcknowledgement = flush;
      }
      if (event instanceof Recording.Flush) {
        flush = time;
      } else if (event instanceof Recording.Mark mark) {
        marks.add(0, mark.name());
        markTimes.add(0, time);
      } else if (event instanceof Recording.Write written) {
        issuedAt[--write] = time;
        durableAt[write] =
            switch (model.ordering()) {
              case PREFIX -> time;
              case ORDERED -> acknowledgement;
              case VOLATILE -> written.fua() ? acknowledgement : flushAfterAcknowledgement;
            };
      }
    }
  }

  private int[] notDurableAt(int write, int from) {
    return IntStream.range(from, write)
        .filter(earlier -> durableAt[earlier] > issuedAt[write])
        .toArray();
  }

  private int sectorsOf(int write) {
    return (int)
        Math.min(
            Integer.MAX_VALUE, (writes.get(write).data().size() + SECTOR_BYTES - 1) / SECTOR_BYTES);
  }

  /** The ways in which a write can land, whole being one. */
  private int shapesOf(int write) {
    int sectors = sectorsOf(write);
    return !model.torn() || sectors < 2
        ? 1
        : sectors <= SECTORS_TORN_FREELY ? (1 << sectors) - 1 : Math.min(sectors, MAX_TEARS);
  }

  private long possibilities(int write, int undecided) {
    return (long) shapesOf(write) << Math.min(undecided, 40);
  }

  /** Gives each last write the same number of states, or all that it has if that is fewer. */
  private long[] shareOut() {
    long[] possible = new long[writes.size()];
    for (int write = 0, first = 0; write < possible.length; write++) {
      while (first < write && durableAt[first] <= issuedAt[write]) {
        first++;
      }
      possible[write] = possibilities(write, notDurableAt(write, first).length);
    }
    long[] shares = new long[possible.length];
    List<Integer> order = new ArrayList<>(IntStream.range(0, possible.length).boxed().toList());
    Collections.shuffle(order, new Random(model.seed()));
    long left = model.limit() - 1;
    if (left >= possible.length) {
      order.sort(Comparator.comparingLong(write -> possible[write]));
    }
    for (int i = 0; i < order.size(); i++) {
      shares[order.get(i)] = Math.min(possible[order.get(i)], left / (order.size() - i));
      left -= shares[order.get(i)];
    }
    return shares;
  }

  @Override
  public boolean hasNext() {
    while (next == null && last < writes.size()) {
      if (last < 0 || variant >= quota[last]) {
        advance();
      } else {
        next = stateOf(variant++).orElse(null);
      }
    }
    return next != null;
  }

  @Override
  public CrashState next() {
    CrashState state = hasNext() ? next : null;
    if (state == null) {
      throw new NoSuchElementException();
    }
    next = null;
    return state;
  }

  private void advance() {
    variant = 0;
    if (++last < writes.size()) {
      for (; settledWrites < last && durableAt[settledWrites] <= issuedAt[last]; settledWrites++) {
        writes.get(settledWrites).applyTo(settled);
        hashes.settle(writes.get(settledWrites));
      }
      optional = notDurableAt(last, settledWrites);
    }
  }

  /** Variant 0 is always the plain prefix. */
  private Optional<CrashState> stateOf(long index) {
    BitSet dropped = new BitSet();
    int shape = (int) (index % shapesOf(last));
    if (quota[last] == possibilities(last, optional.length) || index == 0) {
      IntStream.range(0, Math.min(optional.length, 40))
          .filter(i -> (((index / shapesOf(last)) >> i) & 1) != 0)
          .forEach(i -> dropped.set(optional[i]));
    } else {
      // One missing write shows most faults of ordering, and a few show the rest.
      SplittableRandom random =
          new SplittableRandom(
              new SplittableRandom(model.seed()).nextLong() + ((long) last << 32) + index);
      double chance =
          Math.min(0.5, (1 << random.nextInt(5)) / (double) Math.max(1, optional.length));
      Arrays.stream(optional).filter(write -> random.nextDouble() < chance).forEach(dropped::set);
      shape = random.nextInt(shapesOf(last));
    }
    int sectors = sectorsOf(last);
    BitSet lostSectors = BitSet.valueOf(new long[] {sectors <= SECTORS_TORN_FREELY ? shape : 0});
    if (sectors > SECTORS_TORN_FREELY && shape > 0) {
      lostSectors.set((int) ((long) shape * sectors / shapesOf(last)), sectors);
    }
    return stateOf(dropped, lostSectors);
  }

  private Optional<CrashState> stateOf(BitSet dropped, BitSet lostSectors) {
    int issued = last + 1;
    // The disk can be found like this until one of the writes that it lacks becomes durable.
    int until =
        IntStream.concat(dropped.stream(), IntStream.range(issued, writes.size()))
            .map(write -> durableAt[write])
            .min()
            .orElse(Integer.MAX_VALUE);
    List<String> possibly =
        marksBefore(lostSectors.isEmpty() ? until : Math.min(until, durableAt[last]));
    List<Recording.Write> unsettled =
        IntStream.range(settledWrites, issued)
            .filter(write -> !dropped.get(write))
            .boxed()
            .flatMap(
                write ->
                    write == last && !lostSectors.isEmpty()
                        ? pieces(writes.get(write), lostSectors)
                        : Stream.of(writes.get(write)))
            .toList();
    if (!isNew(hashes.after(unsettled) + 0x9e3779b97f4a7c15L * (possibly.size() + 1))) {
      return Optional.empty();
    }
    Snapshot start = settled.snapshot();
    return Optional.of(
        new CrashState(
            ++produced,
            issued,
            dropped,
            lostSectors,
            marksBefore(last < 0 ? 0 : issuedAt[last]),
            possibly,
            () -> {
              VirtualDisk disk = start.fork();
              unsettled.forEach(write -> write.applyTo(disk));
              return disk;
            }));
  }

  private Stream<Recording.Write> pieces(Recording.Write write, BitSet lostSectors) {
    Stream.Builder<Recording.Write> pieces = Stream.builder();
    int sectors = sectorsOf(last);
    for (int first = lostSectors.nextClearBit(0); first < sectors; ) {
      int lost = lostSectors.nextSetBit(first);
      int end = lost < 0 ? sectors : lost;
      long from = (long) first * SECTOR_BYTES;
      long length = Math.min((long) end * SECTOR_BYTES, write.data().size()) - from;
      ByteSource data =
          write.data() instanceof Blank ? new Blank(length) : write.data().slice(from, length);
      pieces.add(new Recording.Write(write.offset() + from, data, false));
      first = lostSectors.nextClearBit(end);
    }
    return pieces.build();
  }

  private List<String> marksBefore(int time) {
    int found = Collections.binarySearch(markTimes, time);
    return marks.subList(0, found < 0 ? -found - 1 : found);
  }

  private boolean isNew(long key) {
    int home = Long.hashCode(key) & (seen.length - 1);
    for (int probe = 0; probe < 8; probe++) {
      int slot = (home + probe) & (seen.length - 1);
      if (seen[slot] == key) {
        return false;
      }
      if (seen[slot] == 0) {
        seen[slot] = key;
        return true;
      }
    }
    return true;
  }
}
