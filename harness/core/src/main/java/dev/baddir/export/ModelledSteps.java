package dev.baddir.export;

import dev.baddir.HarnessException;
import dev.baddir.export.ExportStep.Failure;
import dev.baddir.internal.executor.CProgram;
import dev.baddir.internal.executor.Commands;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.model.Expectation;
import dev.baddir.internal.model.FileSystemModel;
import dev.baddir.internal.model.Guarantee;
import dev.baddir.internal.model.Inode;
import dev.baddir.internal.model.Volume;
import dev.baddir.internal.oracle.Volumes;
import dev.baddir.run.Round;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The steps of an export for a finding that only the model can tell of. The model's expectations
 * are written out as checks, and what baddir reads from the disk is read through a second mount.
 */
final class ModelledSteps {
  private static final int DESCRIPTOR = 7;
  private static final int MAX_READ_BYTES = 1 << 20;

  private final SavedFinding saved;
  private final Round round;
  private final GuestOs os;
  private final Commands commands;
  private final FileSystemModel model;
  private final List<ExportStep> steps = new ArrayList<>();

  ModelledSteps(SavedFinding saved, Round round, GuestOs os) {
    this.saved = saved;
    this.round = round;
    this.os = os;
    this.commands = os.commands(round.fileSystem());
    Volume volume =
        Volumes.of(round.image(), round.steps())
            .orElseThrow(
                () ->
                    new HarnessException(
                        saved.folder() + " is damaged: the model cannot read its image"));
    this.model = new FileSystemModel(os.semantics(), volume).watchingDurability(false);
  }

  List<ExportStep> steps() {
    if (saved.makesItsOwnCuts()) {
      cutAfterTheLastPromise();
    } else {
      round.steps().forEach(this::take);
      if (saved.kind() == Finding.Kind.CORRUPTION) {
        take(Step.of(Operation.MOUNT, "ro"));
        lookBelow("", model.root());
      }
    }
    return steps;
  }

  /** A step, which must go as the model says. */
  private void take(Step step) {
    Optional<Expectation> expected = model.expect(step);
    Optional<String> wrong = expected.flatMap(this::wrongnessOf);
    expected.ifPresentOrElse(call -> model.assume(step, call), () -> model.observe(step, 0, ""));
    Failure unjudged = step.operation().isGate() ? Failure.BROKEN : Failure.NOTHING;
    add(step, wrong, wrong.isPresent() ? Failure.FAULT : unjudged);
  }

  private Optional<String> wrongnessOf(Expectation call) {
    List<String> conditions = new ArrayList<>();
    call.allowedErrors()
        .ifPresent(
            errors ->
                conditions.add(
                    Stream.concat(Stream.of(0), os.semantics().numbersOf(errors).stream())
                        .map(number -> "status != " + number)
                        .collect(Collectors.joining(" && ", "(", ")"))));
    if (call.mustFail()) {
      conditions.add("status == 0");
    } else if (call.answer().isPresent()) {
      conditions.add("(status == 0 && " + otherThan(call.answer().get()) + ")");
    } else if (call.mostOffset().isPresent()) {
      conditions.add("(status == 0 && number(answer) > " + call.mostOffset().getAsLong() + ")");
    }
    return conditions.isEmpty() ? Optional.empty() : Optional.of(String.join(" || ", conditions));
  }

  /** Looks at all that the workload's steps have named. */
  private void lookBelow(String directory, Inode parent) {
    for (Map.Entry<String, Inode> entry : List.copyOf(parent.entries().entrySet())) {
      String path = directory + "/" + entry.getKey();
      Inode file = entry.getValue();
      if (round.steps().stream()
          .flatMap(step -> step.arguments().stream())
          .noneMatch(word -> (word + "/").startsWith(path + "/"))) {
        continue;
      }
      take(Step.of(Operation.STAT, path));
      file.attributeNames().forEach(name -> take(Step.of(Operation.GETXATTR, path, name)));
      switch (file.type()) {
        case DIRECTORY -> {
          take(Step.of(Operation.READDIR, path));
          lookBelow(path, file);
        }
        case SYMLINK -> take(Step.of(Operation.READLINK, path));
        case FILE -> {
          take(Step.of(Operation.OPEN, DESCRIPTOR, path, "r"));
          file.data()
              .edges()
              .forEach(
                  offset -> take(Step.of(Operation.PREAD, DESCRIPTOR, MAX_READ_BYTES, offset)));
        }
        default -> {}
      }
    }
  }

  /**
   * The file behind the device holds what has reached the disk, so a copy of it is what a cut
   * leaves.
   */
  private void cutAfterTheLastPromise() {

    Finding.Basis call = saved.finding().basis();
    List<Guarantee> promised = List.of();
    int cut = 0;
    for (Step step : round.steps()) {
      take(step);
      List<Guarantee> now =
          model.guarantees().stream()
              .filter(guarantee -> call == Finding.Basis.NONE || guarantee.by() == call)
              .toList();
      if (!promised.containsAll(now)) {
        promised = now;
        cut = steps.size();
      }
    }
    steps.subList(cut, steps.size()).clear();
    shell("the power is cut", "cp " + ImageScript.IMAGE + " \"$work/cut\"");
    add(Step.of(Operation.FORCE_UMOUNT), Optional.empty(), Failure.NOTHING);
    shell(
        "the disk comes back as the cut left it",
        "dd status=none bs=65536 if=\"$work/cut\" of=$dev && { "
            + commands.of(Step.of(Operation.FSCK, "-fy"))
            + " >/dev/null; "
            + commands.of(Step.of(Operation.MOUNT, "ro"))
            + "; }");
    for (Guarantee guarantee : promised) {
      check(Step.of(Operation.OPEN, DESCRIPTOR, guarantee.names().get(0), "r"), "status");
      guarantee.reads(DESCRIPTOR).forEach((read, answer) -> check(read, otherThan(answer)));
    }
  }

  private static String otherThan(String answer) {
    return "answered_other_than(" + CProgram.literal(answer) + ")";
  }

  private void shell(String remark, String command) {
    steps.add(ExportStep.shell(remark, command, Failure.BROKEN));
  }

  private void check(Step step, String wrong) {
    add(step, Optional.of(wrong), Failure.FAULT);
  }

  private void add(Step step, Optional<String> wrong, Failure failure) {
    steps.add(ExportStep.of(step, commands.of(step), failure, wrong));
  }
}
