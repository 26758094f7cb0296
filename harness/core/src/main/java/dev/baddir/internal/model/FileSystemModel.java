package dev.baddir.internal.model;

import dev.baddir.disk.internal.Words;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;

/**
 * Follows a workload step by step, and says which answers it does not allow. It never guesses:
 * after a step that it cannot follow, such as a shell command or a fault of the disk, it allows
 * everything.
 */
public final class FileSystemModel {

  private final State state;
  private boolean following = true;
  private long checked;
  private List<Guarantee> duringLastStep = List.of();
  private boolean watchesDurability;

  public FileSystemModel(Semantics semantics, Volume volume) {
    this(new State(semantics, volume));
  }

  private FileSystemModel(State state) {
    this.state = state;
  }

  /** One that can go another way. It does not watch durability. */
  public FileSystemModel copy() {
    FileSystemModel copy = new FileSystemModel(state.copy());
    copy.following = following;
    return copy;
  }

  List<Object> description() {
    return state.description();
  }

  /** The steps that follow are this thread's. The workload's own is 0. */
  public void switchTo(int thread) {
    state.switchTo(thread);
  }

  /**
   * For a step that is taken out of the workload's order: says how many stamped ones stand before
   * it.
   */
  void setStampsBefore(long count) {
    state.stamps.before = count;
  }

  void stopFollowing() {
    following = false;
  }

  /** The executor asks for a file's size before it appends, which makes two calls of one step. */
  boolean isAppendedTo(Inode file) {
    return state.openFiles().anyMatch(open -> open.inode.equals(file) && open.has("append"));
  }

  /** The file that a step works on, if it is there. */
  Optional<Inode> fileOf(Step step) {
    Optional<String> path = step.paths().stream().findFirst();
    try {
      return path.isPresent()
          ? Lookup.of(state, new Expectation(), path.get()).found()
          : step.descriptor().flatMap(this::descriptor);
    } catch (Unpredictable e) {
      return Optional.empty();
    }
  }

  /**
   * Has {@link #guaranteesDuringLastStep} be kept, which takes time at every step.
   *
   * @param ordersNames whether fsync stores a new file's own name, and a rename always leaves one
   *     of its names, as with soft updates or a journal
   */
  public FileSystemModel watchingDurability(boolean ordersNames) {
    watchesDurability = true;
    state.durability.start(ordersNames);
    return this;
  }

  /** Takes a step as it is likeliest to go, or passes over one that it cannot follow. */
  public void sketch(Step step) {
    expect(step).ifPresent(expected -> assume(step, expected));
  }

  /** False once it has met a step that it cannot follow. */
  public boolean isFollowing() {
    return following;
  }

  /** How many answers it has checked. */
  public long checked() {
    return checked;
  }

  public Inode root() {
    return state.root;
  }

  /** The file that a descriptor has open. */
  public Optional<Inode> descriptor(long number) {
    return Optional.ofNullable(state.descriptors.get(number)).map(open -> open.inode);
  }

  /** Whether a descriptor has a mapping that has been written to. */
  public boolean isMapped(long descriptor) {
    OpenFile open = state.descriptors.get(descriptor);
    return open != null && open.mappedTo > open.mappedFrom;
  }

  /** What a step may answer now. Empty if the model could not follow it. Asking changes nothing. */
  public Optional<Expectation> expect(Step step) {
    try {
      return following ? Optional.of(Rules.of(state, step)) : Optional.empty();
    } catch (Unpredictable e) {
      return Optional.empty();
    }
  }

  /** Takes a step as it is likeliest to go, with no guest. */
  public void assume(Step step, Expectation expected) {
    apply(step, expected, expected.mustFail() ? -1 : 0, expected.usualAnswer());
  }

  /** Takes a step as it went. The status is 0 or the system's number for an error. */
  public Optional<Mismatch> observe(Step step, int status, String answer) {
    Optional<Expectation> expected = expect(step);
    if (expected.isEmpty()) {

      following = false;
      return Optional.empty();
    }
    Expectation call = expected.get();
    checked +=
        !step.operation().schedules() && (call.allowedErrors().isPresent() || call.mustFail())
            ? 1
            : 0;
    Optional<Mismatch> wrong = wrongStatus(step, call, status);
    if (wrong.isPresent()) {
      // Whatever it did in place of the right thing would only be reported again, under other
      // titles.
      following = status != 0 && call.mustFail() && call.suspect.isEmpty();
    } else if (status == 0) {
      wrong = call.check.apply(answer);
      wrong.ifPresent(any -> call.subject.ifPresent(Inode::makeOpaque));
    }
    if (following) {
      apply(step, call, status, answer);
    }
    return wrong.map(mismatch -> mismatch.at("`" + step + "`"));
  }

  private Optional<Mismatch> wrongStatus(Step step, Expectation call, int status) {
    boolean allowed =
        status == 0
            ? !call.mustFail()
            : call.allowedErrors()
                .map(errors -> errors.contains(state.semantics.numbers().get(status)))
                .orElse(true);
    if (allowed) {
      return Optional.empty();
    }
    String found = status == 0 ? "succeeds" : "gives " + state.semantics.nameOf(status);
    String words = found + " in place of " + call.inWords();
    return Optional.of(
        call.suspect
            .map(
                cause ->
                    Mismatch.wrong(
                        "listing",
                        cause,
                        "it " + words + ", as if " + cause + " had changed the name"))
            .orElseGet(
                () -> new Mismatch(Words.of(step.operation()) + " " + words, "it " + words)));
  }

  private void apply(Step step, Expectation call, int status, String answer) {
    Optional<OpenFile> written =
        step.operation() == Operation.PWRITE || step.operation() == Operation.MAP_WRITE
            ? Optional.ofNullable(state.descriptors.get(step.number(0)))
            : Optional.empty();
    // The executor closes the descriptor, or ends its mapping, before it makes the call.
    if (step.operation() == Operation.OPEN) {
      state.descriptors.remove(step.number(0));
    } else if (step.operation() == Operation.MAP_WRITE) {
      written.ifPresent(open -> open.mappedTo = open.mappedFrom);
    }
    try {
      if (!call.mustFail()) {
        state.take(call.takesBytes, call.takesInodes);
        (status == 0 ? call.onSuccess : call.onFailure).accept(answer);
      }
    } catch (Unpredictable e) {
      following = false;
    }
    if (Stamps.stamps(step.operation())) {
      state.stamps.count(step, written);
    }
    if (state.options.contains("async") || !watchesDurability) {
      state.durability.forget();
      duringLastStep = List.of();
    } else {
      state.durability.forgetChangedNames();
      duringLastStep = guarantees();
      state.durability.stepReturned();
    }
  }

  /** What any power cut must leave, from now until the next step begins. */
  public List<Guarantee> guarantees() {
    return following ? state.durability.guarantees(state::knowsDataOf) : List.of();
  }

  /** What a cut in the middle of the last step had to leave. */
  public List<Guarantee> guaranteesDuringLastStep() {
    return following ? duringLastStep : List.of();
  }

  /** How a tree that was read from the disk differs from the model's. */
  public List<Mismatch> compare(Inode found) {
    return following ? new TreeComparison(state).of(state.root, found) : List.of();
  }

  /**
   * The same for each snapshot that still has a name. The reader is given that name, and the tree
   * that it should hold.
   */
  public List<Mismatch> compareSnapshots(BiFunction<String, Inode, Optional<Inode>> reader) {
    List<Mismatch> all = new ArrayList<>();
    state.root.walk(
        "",
        (path, file) -> {
          Inode frozen = state.snapshots.get(file);
          if (following && frozen != null) {
            reader
                .apply(path, frozen)
                .ifPresent(
                    found ->
                        new TreeComparison(state)
                            .of(frozen, found)
                            .forEach(wrong -> all.add(wrong.at("in " + path))));
          }
        });
    return all;
  }
}
