package dev.baddir.junit;

import dev.baddir.fs.FileSystemType;
import dev.baddir.images.GuestStore;
import dev.baddir.internal.pointers.Corrupter;
import dev.baddir.pointers.Cell;
import dev.baddir.vm.Vm;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.DynamicContainer;
import org.junit.jupiter.api.DynamicTest;

/**
 * The pointer matrix as dynamic tests: a container for each pointer, and a test for each target.
 *
 * <pre>{@code
 * @TestFactory
 * Stream<DynamicContainer> survivesFalsePointers(Vm vm) {
 *   return PointerTests.of(vm, FileSystemType.UFS2);
 * }
 * }</pre>
 */
public final class PointerTests {
  private PointerTests() {}

  /** Tests that fail where the guest crashes. */
  public static Stream<DynamicContainer> of(Vm vm, FileSystemType type) {
    return of(
        vm,
        type,
        cell -> {
          if (cell.effect() == Cell.Effect.CRASH) {
            throw new AssertionError(cell.toString());
          }
        });
  }

  /**
   * Tests that hand each cell to a check. One that cannot exist or was not exercised is skipped,
   * with the reason.
   */
  public static Stream<DynamicContainer> of(Vm vm, FileSystemType type, Consumer<Cell> check) {
    Corrupter corrupter = new Corrupter(vm, GuestStore.standard(), type);
    return corrupter.pointers().stream()
        .map(
            pointer ->
                DynamicContainer.dynamicContainer(
                    pointer,
                    corrupter.targets().stream()
                        .map(
                            target ->
                                DynamicTest.dynamicTest(
                                    target,
                                    () -> {
                                      Cell cell;
                                      synchronized (vm) {
                                        cell = corrupter.run(vm, pointer, target);
                                      }
                                      Assumptions.assumeTrue(
                                          cell.effect() != Cell.Effect.NONE,
                                          () -> cell.evidence().get(0));
                                      check.accept(cell);
                                    }))));
  }
}
