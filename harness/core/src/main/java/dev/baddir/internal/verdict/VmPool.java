package dev.baddir.internal.verdict;

import dev.baddir.disk.internal.Threads;
import dev.baddir.internal.support.VmLostException;
import dev.baddir.run.RunOptions;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmOptions;
import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;

/**
 * The guests of one kernel, and the threads that work them. A guest whose QEMU is lost is replaced.
 */
public final class VmPool implements AutoCloseable {
  /** How often in a row a task may lose its QEMU before the campaign gives up. */
  private static final int LOSSES_TOLERATED = 3;

  private final VmOptions options;
  private final RunOptions.Control control;
  private final LongSupplier progress;
  private final Deque<Vm> idle = new ConcurrentLinkedDeque<>();
  private final AtomicReference<Throwable> failure = new AtomicReference<>();

  /**
   * @param progress grows whenever work gets done, which makes up for earlier losses
   */
  public VmPool(VmOptions options, RunOptions.Control control, LongSupplier progress) {
    this.options = options.pinned();
    this.control = control;
    this.progress = progress;
  }

  public Kernel kernel() {
    return withVm(Vm::kernel);
  }

  public boolean isStopped() {
    return control.isStopped();
  }

  public boolean hasFailed() {
    return failure.get() != null;
  }

  /** Has one guest do something. If its QEMU is lost, another starts the task again. */
  public <T> T withVm(Function<Vm, T> task) {
    for (int losses = 1; ; losses++) {
      Vm spare = idle.poll();
      Vm vm = spare == null ? Vm.boot(options) : spare;
      long before = progress.getAsLong();
      try {
        T result = task.apply(vm);
        idle.push(vm);
        return result;
      } catch (VmLostException e) {
        vm.close();
        losses = progress.getAsLong() > before ? 1 : losses;
        if (losses >= LOSSES_TOLERATED || control.isStopped()) {
          throw e;
        }
        options.store().progress().say(e.getMessage() + ": starting it again");
      } catch (RuntimeException | Error e) {
        vm.close();
        throw e;
      }
    }
  }

  public void useVm(Consumer<Vm> task) {
    withVm(
        vm -> {
          task.accept(vm);
          return vm;
        });
  }

  /** Runs a job in this many threads, and throws the first failure. False if interrupted. */
  public boolean runAll(int threads, Runnable job) {
    Runnable guarded =
        () -> {
          try {
            job.run();
          } catch (RuntimeException | Error e) {
            failure.compareAndSet(null, e);
          }
        };
    boolean interrupted = false;
    for (Thread worker :
        IntStream.range(0, threads).mapToObj(i -> Threads.start("job-" + i, guarded)).toList()) {
      while (worker.isAlive()) {
        try {
          worker.join();
        } catch (InterruptedException e) {
          interrupted = true;
          control.stop();
        }
      }
    }
    if (failure.get() instanceof Error error) {
      throw error;
    }
    // Ctrl-C reaches QEMU too, so losing it then is no failure.
    if (failure.get() instanceof RuntimeException exception
        && !(control.isStopped() && exception instanceof VmLostException)) {
      throw exception;
    }
    return !interrupted;
  }

  @Override
  public void close() {
    idle.forEach(Vm::close);
  }
}
