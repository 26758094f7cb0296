package dev.baddir.junit;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Text;
import dev.baddir.internal.findings.FindingWriter;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.vm.KernelFailure;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.extension.ExtensionContext;

/** One test's guest and disks, and what is kept of them if it fails. */
@SuppressWarnings("deprecation") // Before JUnit 5.13 a store closes only a CloseableResource.
final class TestResources implements AutoCloseable, ExtensionContext.Store.CloseableResource {
  private static final ExtensionContext.Namespace NAMESPACE =
      ExtensionContext.Namespace.create(TestResources.class);

  private final Settings settings;
  private final Guests guests;
  private final List<VirtualDisk> disks = new ArrayList<>();
  private @Nullable Vm vm;
  private @Nullable Round lastRound;

  private TestResources(ExtensionContext context) {
    settings = new Settings(context);
    guests =
        context
            .getRoot()
            .getStore(NAMESPACE)
            .getOrComputeIfAbsent(Guests.class, any -> new Guests(), Guests.class);
  }

  static TestResources of(ExtensionContext context) {
    return context
        .getStore(NAMESPACE)
        .getOrComputeIfAbsent(
            context.getUniqueId(), any -> new TestResources(context), TestResources.class);
  }

  Vm vm() {
    if (vm == null) {
      vm = guests.borrow(settings);
      vm.failOnWarnings(settings.failsOnWarnings());
      vm.beforeEachWorkload(workload -> lastRound = Round.of(workload, "as given"));
    }
    return vm;
  }

  /** The test's nth disk: the same one in its set-up, its body and its tear-down. */
  VirtualDisk disk(int index) {
    while (disks.size() <= index) {
      disks.add(VirtualDisk.blank(settings.diskBytes()));
    }
    return disks.get(index);
  }

  /** Saves the evidence, and returns the failure to report, which says where that is. */
  Throwable keep(Throwable failure) throws IOException {
    if (vm == null && disks.isEmpty()) {
      return failure;
    }
    Path folder = Files.createDirectories(settings.folder().toAbsolutePath());
    for (int i = 0; i < disks.size(); i++) {
      disks.get(i).export(folder.resolve(i == 0 ? "disk.img.gz" : "disk-" + (i + 1) + ".img.gz"));
    }
    String where = "The disk and the console are in " + folder;
    if (vm != null) {
      TextFiles.write(folder.resolve("console.log"), Text.printableLines(vm.console()));
      if (failure instanceof KernelFailure panic) {
        return panic.adding(where + saveCase(vm, panic, folder));
      }
    }
    System.err.println("baddir: " + where);
    return failure;
  }

  /** The last workload need not be to blame, and armed faults are not saved, so it is tried. */
  private String saveCase(Vm guest, KernelFailure panic, Path folder) {
    if (lastRound == null) {
      return "";
    }
    Case input = Case.of(lastRound);
    Outcome again = input.reproduce(guest);
    return again.shows(panic.finding().title())
        ? "\nTo see it again: "
            + FindingWriter.save(folder, panic.finding(), again.console(), guest.kernel(), input)
                .command()
        : "";
  }

  /** Fails a test whose guest panicked after the test's last word with it. */
  void checkAlive() throws IOException {
    try {
      if (vm != null) {
        vm.checkAlive();
      }
    } catch (KernelFailure late) {
      throw (KernelFailure) keep(late);
    }
  }

  @Override
  public void close() {
    if (vm != null) {
      guests.giveBack(settings, vm);
      vm = null;
    }
  }
}
