package dev.baddir.fs;

import dev.baddir.disk.Mutation;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongFunction;
import java.util.function.LongUnaryOperator;

/**
 * One pointer of each kind in an image, and one block of each kind for it to be pointed at. All of
 * it comes from parsing the image, which must hold the files named here.
 *
 * @param unitBytes the size of what an address counts: a fragment, a block or a cluster
 * @param pointers in the order of a matrix's rows
 * @param targets in the order of its columns
 * @param absent why an image has no pointer or target of some name
 */
public record PointerMap(
    int unitBytes,
    Map<String, Optional<Site>> pointers,
    Map<String, Optional<LongUnaryOperator>> targets,
    Map<String, String> absent) {
  /** The file and directory whose pointers are corrupted, and the two that they are pointed at. */
  public static final String FILE = "/file";

  public static final String DIRECTORY = "/directory";
  public static final String OTHER_FILE = "/other-file";
  public static final String OTHER_DIRECTORY = "/other-directory";

  /** UFS only: files that reach double and triple indirection. */
  public static final String DOUBLE = "/double";

  public static final String TRIPLE = "/triple";

  /**
   * A pointer. A target's address is a function of its {@code units}.
   *
   * @param address its true value
   * @param units the length of what it points to
   * @param offset where it lies, in bytes
   * @param replicaShifts for each copy of its container, the distance in bytes to that copy
   * @param setTo gives the change that makes it another address, with checksums and fix-ups kept
   *     valid
   */
  public record Site(
      long address,
      long units,
      long offset,
      List<Long> replicaShifts,
      LongFunction<Mutation> setTo) {}

  /** An empty map, for a parser to fill. */
  public static PointerMap empty(int unitBytes) {
    return new PointerMap(unitBytes, new LinkedHashMap<>(), new LinkedHashMap<>(), new HashMap<>());
  }

  /** Adds a pointer, or the reason why there is none. */
  public void pointer(String name, Optional<Site> site, String whyNot) {
    pointers.put(name, site);
    absent.putIfAbsent(name, whyNot);
  }

  /** Adds a target, or the reason why there is none. */
  public void target(String name, Optional<Long> address, String whyNot) {
    targets.put(name, address.map(fixed -> units -> fixed));
    absent.putIfAbsent(name, whyNot);
  }

  public void target(String name, long address) {
    targets.put(name, Optional.of(units -> address));
  }
}
