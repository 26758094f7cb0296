package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.fs.FileSystemType;
import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.executor.Commands;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.vm.Device;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.vm.Vm;
import dev.baddir.vm.Vm.CommandResult;
import dev.baddir.vm.VmOptions;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** Runs every step by system calls and as a shell command, and compares what each leaves. */
final class StepForms {
  private static final String STEPS =
      """
      mount rw
      mkdir /d
      mkdir /d/empty
      mkdir /d/full
      mkdir "/it's a dir"
      create /d/full/f 5000
      create /d/none 0
      create "/it's a dir/-f *" 70000
      mkfifo /d/fifo
      symlink /d/to-dir full
      symlink /d/dangling nowhere
      link /d/full/f /d/hard
      link /d/to-dir /d/linked-link
      list /
      read /
      probe /
      add /d/full 10
      append /d/full/f 300
      overwrite /d/full/new-file 20
      truncate /d/none 9000
      verify /d/full/f 5000
      verify-end /d/full/f 300
      set-attribute /d/full 30
      verify-attribute /d/full/f 30
      get-attributes /d
      remove-attribute /d/full/new-file
      share /d/full
      fsync /d/hard
      sync
      mark here
      mkdir /moved
      create /moved/inside 1
      rename /moved /d/empty
      create /over-link 2
      rename /over-link /d/to-dir
      rename-all "/it's a dir"
      rename-all "/it's a dir"
      mkdir /doomed
      create /doomed/f 1
      remove /doomed
      write /written 100 9000
      write-through /written 50 20
      punch /written 30 9010
      map /written 25
      allocate /written 12000
      copy /written /copied
      send /copied
      seek /copied
      inspect /copied
      fdatasync /copied
      chown /copied 7
      chmod /copied 640
      touch /copied
      mknod /device
      mkdir /crowded
      crowd /crowded 12
      fault delay time=1ms times=1
      hold /copied
      umount
      mount rw,noatime
      remount ro
      remount rw
      force-umount
      mount rw
      mkdir /vacant
      mkdir /brief
      create /brief/f 1
      unlink /brief/f
      rmdir /brief
      wait 1
      sh echo made >$mnt/by-shell
      unprivileged
      create /d/full/nobodys 3
      mkfifo /d/full/nobodys-fifo
      umount
      fsck -fn
      repair
      mount rw""";

  /** No stock program can do these. */
  private static final String SINGLE_CALLS =
      """
      open 0 /calls rw,create
      pwrite 0 5000 100
      pread 0 100 0
      ftruncate 0 9000
      fpunch 0 10 200
      seek-data 0 0
      seek-hole 0 0
      map-write 0 10 10
      map-sync 0
      sync-file 0
      sync-data 0
      drop-cache 0
      fstat 0
      close 0
      stat /calls
      readdir /
      readlink /d/dangling
      mksocket /socket
      setxattr /calls a 10
      getxattr /calls a
      listxattr /calls
      removexattr /calls a""";

  /**
   * Whether the first three work depends on the file system, and {@link LinuxModelIT} makes the
   * first. The rest have no shell form, and {@link Schedules} makes them.
   */
  private static final Set<Operation> NOT_COMPARED =
      Set.of(
          Operation.FALLOCATE,
          Operation.SET_DEFAULT_ACL,
          Operation.GROW,
          Operation.THREAD,
          Operation.HOLD_REQUEST,
          Operation.RELEASE,
          Operation.JOIN);

  /** No stock program can do these, and Linux can do only the first. */
  private static final String CALLS_ONLY =
      """
      handle /copied
      whiteout /hidden
      undelete /hidden
      adjust /copied
      quotas-on
      limit 1M
      quotas-off
      suspend
      limit-caches 10000""";

  private static final String FREEBSD_ONLY =
      """
      snapshot /.snap/one
      mount-snapshot /.snap/one
      chflags /copied 1
      set-acl /d/full 2
      get-acl /d/full
      remove-acl /d/full""";

  /** Each of these must fail, and change nothing. */
  private static final String REFUSED =
      """
      rename /d/hard /vacant
      rename /vacant /d/full
      rename /missing /vacant
      rename /d/full /d/full/new-directory
      link /d/hard /vacant
      symlink /vacant anything
      create /d/dangling 5
      create /missing/f 5
      mkdir /d
      remove /missing
      write /d/dangling 1 1
      copy /missing /copied
      chmod /missing 600
      verify /d/none 100
      verify-end /d/none 100
      verify-attribute /d/full/f 31
      verify-attribute /d/full/new-file 30""";

  /** Prints every name with its mode, links and owner, and every file's contents. */
  private static final String TREE =
      "cd $mnt; find . ! -name .snap ! -path './.snap/*' | sort | while read -r f; do ls -ldn \"$f\" | awk '{print $1, $2, $3}'; echo \"$f\"; [ -L \"$f\" ] || [ ! -f \"$f\" ] || { md5sum 2>/dev/null || md5; } <\"$f\"; done";

  private StepForms() {}

  static void agree(VmOptions options) {
    List<String> trees;
    try (Vm vm = Vm.boot(options)) {
      trees = List.of(tree(vm, true), tree(vm, false));
    }

    assertThat(trees.get(1))
        .isEqualTo(trees.get(0))
        .contains(
            "./d/empty/inside", "./it's a dir/-f *~\n", "-rw-r--r-- 1 65534\n./d/full/nobodys")
        .doesNotContain("doomed", "not found");
  }

  /** Runs the shell command that an export has for each step. */
  static Outcome byShell(Vm vm, Workload workload) {
    List<String> commands =
        GuestOs.of(vm.kernel().system())
            .commands(FileSystemType.of(workload.disk()))
            .of(workload.steps());
    List<StepResult> results = new ArrayList<>();
    try (Device device = vm.attach(workload.disk())) {
      for (int i = 0; i < commands.size(); i++) {
        CommandResult result = vm.exec(Commands.on(device.path()) + commands.get(i));
        results.add(
            new StepResult(
                workload.steps().get(i), result.status(), result.output(), Duration.ZERO, 0, 0, 0));
      }
    }
    return new Outcome(Outcome.Status.SURVIVED, List.of(), results, "", List.of(), Duration.ZERO);
  }

  private static String tree(Vm vm, boolean byCalls) {
    boolean isFreeBsd = vm.kernel().system() == OperatingSystem.FREEBSD;
    Workload all =
        Workload.of(
            Samples.formattedBy(vm),
            STEPS,
            REFUSED,
            "sh " + TREE,
            "umount",
            "mount rw,acls",
            FREEBSD_ONLY,
            SINGLE_CALLS,
            CALLS_ONLY,
            "umount");
    Outcome outcome = byCalls ? vm.run(all) : byShell(vm, all);

    assertThat(all.steps())
        .map(Step::operation)
        .containsAll(EnumSet.complementOf(EnumSet.copyOf(NOT_COMPARED)));
    assertThat(outcome.failures())
        .as(outcome.toString())
        .map(failure -> failure.step().toString())
        .containsExactlyElementsOf(
            Stream.of(
                    REFUSED.lines(),
                    FREEBSD_ONLY.lines().filter(any -> !isFreeBsd),
                    SINGLE_CALLS.lines().filter(any -> !byCalls),
                    CALLS_ONLY.lines().skip(!byCalls ? 0 : isFreeBsd ? Long.MAX_VALUE : 1))
                .flatMap(lines -> lines)
                .map(line -> Step.parse(line).toString())
                .toList());
    return outcome.last(Operation.SH).orElseThrow().output();
  }
}
