package dev.baddir.export;

import dev.baddir.HarnessException;
import dev.baddir.disk.FaultFile;
import dev.baddir.export.ExportStep.Failure;
import dev.baddir.fs.ufs.Entry;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.internal.executor.Commands;
import dev.baddir.internal.executor.ThreadLayout;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.profile.Profile;
import dev.baddir.internal.support.Shell;
import dev.baddir.run.Round;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Device.FsckReport;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.codec.digest.DigestUtils;

/**
 * Turns a round into the steps of an export. A panic or a hang shows by itself. For any other
 * finding there is a step that fails if the fault is there.
 */
record StepTranslator(SavedFinding saved, Round round, GuestOs os) {
  private static final int HANG_SECONDS = 20;
  private static final int COMPARED_BYTES = 256 << 10;
  private static final int WITNESS_BYTES = 4;
  private static final Step MOUNT_TO_READ = Step.of(Operation.MOUNT, "ro");

  Profile profile() {
    return os.profile(round.fileSystem());
  }

  boolean hasThreads() {
    return ThreadLayout.hasThreads(round.steps());
  }

  /** A single order of calls that overlap cannot stand for all that the model allows. */
  boolean cannotBeChecked() {
    return hasThreads() && isModelled();
  }

  boolean failsRequests() {
    return round.steps().stream().anyMatch(step -> step.operation() == Operation.FAULT);
  }

  /** Whether its steps name inodes or bytes, which an image that is made anew would not have. */
  boolean needsItsOwnImage() {
    return saved.kind() == Finding.Kind.CHECKER_LOSS
        || breaksARule()
        || isModelled()
        || hasThreads();
  }

  /** Whether only the model can tell of the finding, and not the console or fsck. */
  private boolean isModelled() {
    return saved.kind() == Finding.Kind.WRONG_RESULT
        || saved.makesItsOwnCuts()
        || (saved.kind() == Finding.Kind.CORRUPTION
            && saved.finding().basis() == Finding.Basis.TREE);
  }

  private boolean breaksARule() {
    return saved.finding().basis() == Finding.Basis.RULE;
  }

  /**
   * @param last whether this is the round in which the fault shows
   */
  List<ExportStep> exportSteps(boolean last) {
    if (last && isModelled() && !hasThreads()) {
      return new ModelledSteps(saved, round, os).steps();
    }
    List<ExportStep> exportSteps = new ArrayList<>();
    List<String> commands = new Commands(profile()).of(round.steps());
    for (int i = 0; i < commands.size(); i++) {
      exportSteps.add(exportStep(round.steps().get(i), commands.get(i)));
    }
    if (!last) {
      return exportSteps;
    }
    List<Operation> operations = round.steps().stream().map(Step::operation).toList();
    int mount = operations.indexOf(Operation.MOUNT);
    List<ExportStep> gate = mount < 0 ? exportSteps : exportSteps.subList(0, mount);
    return switch (saved.kind()) {
      case WARNING -> heard(exportSteps);
      case CHECKER_MISS ->
          breaksARule()
              ? join(gate, stillThere())
              : operations.contains(Operation.REPAIR)
                  ? List.of(secondRun())
                  : withLastCheck(exportSteps);
      case CHECKER_LOSS ->
          join(
              gate,
              exportStep(MOUNT_TO_READ, new Commands(profile()).of(MOUNT_TO_READ)),
              stillWhole());
      case CORRUPTION, RECOVERY_FAILURE, UNSAFE_STATE -> withLastCheck(exportSteps);
      default -> exportSteps;
    };
  }

  private static List<ExportStep> join(List<ExportStep> first, ExportStep... more) {
    return Stream.concat(first.stream(), Stream.of(more)).toList();
  }

  private ExportStep exportStep(Step step, String command) {
    Operation operation = step.operation();
    String remark = step.toString();
    boolean checks = operation == Operation.FSCK || operation == Operation.REPAIR;
    Finding.Kind kind = saved.kind();
    if (operation == Operation.FAULT) {
      return ExportStep.shell(remark, os.arm(FaultFile.parse(step.argument(0))), Failure.BROKEN);
    } else if (checks && kind == Finding.Kind.CHECKER_CRASH) {
      return ExportStep.check(remark + " must not crash", command + "; [ $? -le 128 ]");
    } else if (checks && kind == Finding.Kind.CHECKER_HANG) {
      String timed = "dev=$dev timeout " + HANG_SECONDS + " sh -c " + Shell.quote(command);
      return ExportStep.check(remark + " must end", timed + "; [ $? -lt 124 ]");
    } else if (checks && kind == Finding.Kind.CHECKER_LOOP) {
      return ExportStep.check(
          remark + " must converge", command + "; [ $? != " + Commands.FSCK_LOOPS + " ]");
    } else if (checks && kind == Finding.Kind.RECOVERY_FAILURE) {
      return ExportStep.check(
          remark, command + "; [ $? -le " + profile().highestGoodStatus() + " ]");
    } else if (operation == Operation.SH && isOfData()) {
      return ExportStep.check(
          "a file must hold what was written to it",
          command + "; [ $? != " + Commands.WRONG_DATA + " ]");
    }
    return ExportStep.of(step, command, failureOf(operation), Optional.empty());
  }

  private boolean isOfData() {
    return saved.kind() == Finding.Kind.LOST_DATA || saved.kind() == Finding.Kind.SNAPSHOT_CHANGED;
  }

  private Failure failureOf(Operation operation) {
    if ((isOfData()
            && Set.of(Operation.VERIFY, Operation.VERIFY_END, Operation.VERIFY_ATTRIBUTE)
                .contains(operation))
        || (saved.kind() == Finding.Kind.RECOVERY_FAILURE
            && (operation.isGate() || operation.unmounts()))) {
      return Failure.FAULT;
    }
    return !operation.isGate()
        ? Failure.NOTHING
        : round.origin().sound() && !failsRequests() ? Failure.BROKEN : Failure.REFUSED;
  }

  /** The longest stretch of the message that has no number, path or name in it, as a shell word. */
  private String words() {
    String message = saved.finding().message();
    return Shell.quote(
        Stream.of(FsckReport.generalise(message).split("\\b(?:N|PATH|DEV)\\b"))
            .map(String::strip)
            .filter(message::contains)
            .max(Comparator.comparingInt(String::length))
            .orElse(message));
  }

  private List<ExportStep> heard(List<ExportStep> exportSteps) {
    String count = "dmesg | grep -cF -e " + words();
    String note = count + " >\"$work/heard\"";
    String compare = "[ $(" + count + ") -le $(cat \"$work/heard\") ]";
    List<ExportStep> all = new ArrayList<>(exportSteps);
    all.add(0, ExportStep.shell("how often the kernel has warned so far", note, Failure.NOTHING));
    all.add(ExportStep.check("the kernel must not have warned", compare));
    return all;
  }

  private ExportStep secondRun() {
    String flags =
        Stream.concat(
                round.steps().stream()
                    .takeWhile(step -> step.operation() == Operation.FSCK)
                    .map(step -> Shell.quote(step.argument(0))),
                Stream.of("-fy", "-fy", "-fy"))
            .collect(Collectors.joining(" "));
    return ExportStep.check(
        "once fsck has said clean, the next run must agree",
        """
        (clean=; for flags in %s; do
          %s $flags $dev >"$work/log" 2>&1; status=$?; cat "$work/log"
          [ -n "$clean" ] && grep -F -e %s "$work/log" && exit 1
          clean=; [ $status -le %d ] && ! grep -qE 'RERUN|DIRTY|NO WRITE|still has errors' "$work/log" && clean=yes
        done; exit 0)"""
            .formatted(flags, profile().checker(), words(), profile().highestGoodStatus()));
  }

  private List<ExportStep> withLastCheck(List<ExportStep> exportSteps) {
    boolean endsInOne =
        !exportSteps.isEmpty()
            && round.steps().get(exportSteps.size() - 1).equals(Step.of(Operation.FSCK, "-fn"));
    String complaint =
        saved.finding().report().isEmpty() ? "-E -e '\\? no|WRONG|BAD'" : "-F -e " + words();
    return join(
        exportSteps.subList(0, exportSteps.size() - (endsInOne ? 1 : 0)),
        ExportStep.check(
            "a full fsck must find nothing",
            profile().checker()
                + " -fn $dev >\"$work/log\" 2>&1; cat \"$work/log\"; ! grep -v 'DIRECTORY DEPTH' \"$work/log\" | grep "
                + complaint));
  }

  /**
   * No stock program knows the rule, so this looks whether fsck has left the bytes that break it.
   */
  private ExportStep stillThere() {
    String problem = saved.finding().message();
    Matcher place = Pattern.compile(" at byte (\\d{1,18}) is ").matcher(problem);
    long offset = place.find() ? Long.parseLong(place.group(1)) : 0;
    long at = Math.min(offset, round.image().size() - WITNESS_BYTES);
    return ExportStep.check(
        "fsck must have mended this: " + problem,
        "! { " + ImageScript.holds(at, round.image().read(at, WITNESS_BYTES)) + "; }");
  }

  private ExportStep stillWhole() {
    Ufs sound = Ufs.on(round.base());
    String loss = saved.finding().message();
    Entry file =
        sound.list().stream()
            .filter(entry -> loss.startsWith(entry.path() + " was inode " + entry.inode() + ","))
            .findFirst()
            .orElseThrow(
                () ->
                    new HarnessException(
                        saved.folder() + " is damaged: its image lacks the file that it names"));
    int bytes = (int) Math.min(file.size(), COMPARED_BYTES);
    return ExportStep.check(
        file.path() + " was sound, and must be whole under some name",
        "f=$(find $mnt -type f -inum %d -size %dc | head -n 1); [ -n \"$f\" ] && head -c %d \"$f\" | %s | grep -q %s"
            .formatted(
                file.inode(),
                file.size(),
                COMPARED_BYTES,
                os.get("md5"),
                DigestUtils.md5Hex(sound.contents(file.path()).read(0, bytes))));
  }
}
