package dev.baddir.internal.search;

import dev.baddir.internal.executor.Driver;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.workload.Operation;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * The steps that can be made up for one file system on one guest.
 *
 * @param clean whether it mounts for writing without force
 */
record AllowedSteps(
    List<Operation> operations, List<String> options, boolean writes, boolean clean) {
  /** These start programs, or check what only a workload's author can know. */
  private static final Set<Operation> NEVER =
      EnumSet.of(
          Operation.MOUNT,
          Operation.MARK,
          Operation.REPAIR,
          Operation.FSCK,
          Operation.SH,
          Operation.VERIFY,
          Operation.VERIFY_END,
          Operation.VERIFY_ATTRIBUTE);

  private static final Set<Operation> READING =
      EnumSet.of(
          Operation.LIST,
          Operation.READ,
          Operation.PROBE,
          Operation.GET_ATTRIBUTES,
          Operation.SEND,
          Operation.SEEK,
          Operation.INSPECT,
          Operation.HOLD,
          Operation.HANDLE,
          Operation.GET_ACL,
          Operation.REMOUNT,
          Operation.UMOUNT,
          Operation.FORCE_UMOUNT,
          Operation.FAULT);

  static AllowedSteps of(GuestOs os, Driver driver, boolean clean) {
    return new AllowedSteps(
        Stream.of(Operation.values())
            .filter(
                operation ->
                    !NEVER.contains(operation)
                        && operation.compareTo(Operation.OPEN) < 0 // ProgramWriter has the rest.
                        && os.has(operation)
                        && (driver.writes() || READING.contains(operation))
                        && (driver.hasSnapshots() || operation != Operation.SNAPSHOT))
            .toList(),
        driver.options(),
        driver.writes(),
        clean);
  }

  /** Without the steps that change nothing on the disk, but for the one that keeps a file open. */
  AllowedSteps writing() {
    return only(operation -> !READING.contains(operation) || operation == Operation.HOLD);
  }

  AllowedSteps only(Predicate<Operation> wanted) {
    return new AllowedSteps(operations.stream().filter(wanted).toList(), options, writes, clean);
  }
}
