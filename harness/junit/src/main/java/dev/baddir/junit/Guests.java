package dev.baddir.junit;

import dev.baddir.HarnessException;
import dev.baddir.images.GuestException;
import dev.baddir.internal.support.Programs;
import dev.baddir.internal.support.VmLostException;
import dev.baddir.vm.Vm;
import java.util.Deque;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.opentest4j.TestAbortedException;

/** The guests of one test run. A test borrows one, and there are as many as run at once. */
@SuppressWarnings("deprecation") // Before JUnit 5.13 a store closes only a CloseableResource.
final class Guests implements AutoCloseable, ExtensionContext.Store.CloseableResource {
  private final Map<String, Deque<Vm>> idle = new ConcurrentHashMap<>();
  private final Map<String, RuntimeException> failures = new ConcurrentHashMap<>();

  Vm borrow(Settings settings) {
    try {
      RuntimeException earlier = failures.get(settings.key());
      if (earlier != null) {
        throw earlier;
      }
      Vm vm = shelfOf(settings).poll();
      return vm == null ? Vm.boot(settings.vm()) : vm;
    } catch (GuestException | HarnessException e) {
      failures.put(settings.key(), e);
      boolean unavailable = e instanceof GuestException || Programs.find(Programs.QEMU).isEmpty();
      throw unavailable && !settings.isSet("requireGuest")
          ? new TestAbortedException("no guest: " + e.getMessage(), e)
          : e;
    }
  }

  void giveBack(Settings settings, Vm vm) {
    try {
      vm.beforeEachWorkload(workload -> {});
      vm.refresh();
      shelfOf(settings).push(vm);
    } catch (VmLostException e) {
      vm.close();
    }
  }

  private Deque<Vm> shelfOf(Settings settings) {
    return idle.computeIfAbsent(settings.key(), any -> new ConcurrentLinkedDeque<>());
  }

  @Override
  public void close() {
    idle.values().forEach(cache -> cache.forEach(Vm::close));
  }
}
