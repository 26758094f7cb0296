package dev.baddir.run;

import dev.baddir.vm.VmOptions;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** What any campaign needs to be told: a preset, adjusted. */
public final class RunOptions {
  /**
   * How a job stands.
   *
   * @param findings those that were confirmed
   * @param remark what the job has to add, such as its coverage
   */
  public record Tally(
      long trials, int findings, Duration elapsed, Optional<Duration> left, String remark) {}

  /** Lets another thread watch a job, and end it. */
  public static final class Control {
    private BooleanSupplier outer = () -> false;
    private volatile boolean stopped;
    private volatile Optional<Supplier<Tally>> tally = Optional.empty();

    /** For a job within this one. It stops when this does, and keeps a tally of its own. */
    public Control nested() {
      Control inner = new Control();
      inner.outer = this::isStopped;
      return inner;
    }

    /**
     * Ends the job after the trials in hand. Its findings are confirmed, and shrunk on a resume.
     */
    public void stop() {
      stopped = true;
    }

    public boolean isStopped() {
      return stopped || outer.getAsBoolean();
    }

    /** Empty until the first guest is ready. */
    public Optional<Tally> tally() {
      return tally.map(Supplier::get);
    }

    /** The job says where its tally comes from. */
    public void count(Supplier<Tally> source) {
      tally = Optional.of(source);
    }
  }

  private final VmOptions vm;
  private final Path out;
  private Control control = new Control();
  private int jobs = 1;
  private Shard shard = Shard.WHOLE;
  private OptionalLong seed = OptionalLong.empty();
  private Optional<Duration> duration = Optional.empty();
  private Optional<VmOptions> stock = Optional.empty();

  private Optional<VmOptions> baseline = Optional.empty();
  private KnownFindings known = KnownFindings.NONE;

  private RunOptions(VmOptions vm, Path out) {
    this.vm = vm;
    this.out = out;
  }

  /** One guest at a time, writing to a folder. If that holds a run already, it is resumed. */
  public static RunOptions of(VmOptions vm, Path out) {
    return new RunOptions(vm, out);
  }

  private RunOptions copy(VmOptions newVm, Path newOut, Consumer<RunOptions> change) {
    RunOptions copy = new RunOptions(newVm, newOut);
    copy.control = control;
    copy.jobs = jobs;
    copy.shard = shard;
    copy.seed = seed;
    copy.duration = duration;
    copy.stock = stock;
    copy.baseline = baseline;
    copy.known = known;
    change.accept(copy);
    return copy;
  }

  public VmOptions vm() {
    return vm;
  }

  public RunOptions vm(VmOptions other) {
    return copy(other, out, copy -> {});
  }

  public Path out() {
    return out;
  }

  public RunOptions out(Path folder) {
    return copy(vm, folder, copy -> {});
  }

  public Control control() {
    return control;
  }

  public RunOptions control(Control other) {
    return copy(vm, out, copy -> copy.control = other);
  }

  public int jobs() {
    return jobs;
  }

  /** How many guests work side by side. Each keeps one core busy. */
  public RunOptions jobs(int guests) {
    if (guests < 1 || guests > 1024) {
      throw new IllegalArgumentException("the number of jobs must be from 1 to 1024");
    }
    return copy(vm, out, copy -> copy.jobs = guests);
  }

  public Shard shard() {
    return shard;
  }

  public RunOptions shard(Shard part) {
    return copy(vm, out, copy -> copy.shard = part);
  }

  public OptionalLong seed() {
    return seed;
  }

  /** Without a seed, a resumed run keeps its own, shards take 1, and any other run draws one. */
  public RunOptions seed(long value) {
    return copy(vm, out, copy -> copy.seed = OptionalLong.of(value));
  }

  public Optional<VmOptions> stock() {
    return stock;
  }

  /** A kernel with no debugging checks, on which each finding is tried once when the job ends. */
  public RunOptions stock(VmOptions kernel) {
    return copy(vm, out, copy -> copy.stock = Optional.of(kernel));
  }

  public Optional<VmOptions> baseline() {
    return baseline;
  }

  /**
   * The same kernel without a patch. What shows there too is not followed up, and is among {@link
   * Run#inBaseline}.
   */
  public RunOptions baseline(VmOptions kernel) {
    return copy(vm, out, copy -> copy.baseline = Optional.of(kernel));
  }

  public KnownFindings known() {
    return known;
  }

  /** Titles that are saved when they are first seen, and never confirmed or minimised. */
  public RunOptions known(KnownFindings titles) {
    return copy(vm, out, copy -> copy.known = titles);
  }

  public Optional<Duration> duration() {
    return duration;
  }

  /** How long to go on, from when the guest is ready. */
  public RunOptions duration(Duration time) {
    return copy(vm, out, copy -> copy.duration = Optional.of(time));
  }

  /** One of {@code count} equal parts of a campaign, numbered from 1. */
  public record Shard(int index, int count) {
    public static final Shard WHOLE = new Shard(1, 1);

    public Shard {
      if (index < 1 || index > count) {
        throw new IllegalArgumentException(
            "there is no shard " + index + "/" + count + ": they are numbered from 1/N to N/N");
      }
    }

    /** Reads {@code I/N}. */
    public static Shard parse(String text) {
      Matcher parts = Pattern.compile("(\\d{1,9})/(\\d{1,9})").matcher(text.strip());
      if (!parts.matches()) {
        throw new IllegalArgumentException("'" + text + "' is not a shard such as 1/4");
      }
      return new Shard(Integer.parseInt(parts.group(1)), Integer.parseInt(parts.group(2)));
    }

    /** Whether a number, counted from 1, falls to this shard. */
    public boolean owns(long number) {
      return (number - 1) % count == index - 1;
    }

    /** How many of the numbers from 1 to {@code total} it owns. */
    public long shareOf(long total) {
      return total / count + (total % count >= index ? 1 : 0);
    }

    @Override
    public String toString() {
      return index + "/" + count;
    }
  }
}
