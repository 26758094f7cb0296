package dev.baddir.internal.search;

import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/** The steps between a mount and an unmount, while a search mutates them. */
final class StepList {
  private final Tree tree;
  private final StepWriter writer;
  private final SplittableRandom random;
  private final List<Step> steps = new ArrayList<>();
  private final List<Step> added = new ArrayList<>();
  private final List<String> favoured = new ArrayList<>();

  /**
   * @param tree what the file system holds before the first step
   */
  StepList(Tree tree, StepWriter writer, SplittableRandom random) {
    this.tree = tree;
    this.writer = writer;
    this.random = random;
  }

  /** Starts from a parent's steps, which do not count as added. */
  void inherit(List<Step> parent) {
    steps.addAll(parent);
  }

  /** Has new steps prefer this path, as they do those that other steps name. */
  void favour(String path) {
    favoured.add(path);
  }

  List<String> favouredPaths() {
    return Stream.concat(
            favoured.stream(), steps.stream().flatMap(step -> step.arguments().stream()))
        .filter(word -> word.startsWith("/"))
        .toList();
  }

  int end() {
    return steps.size();
  }

  int anyPlace() {
    return random.nextInt(steps.size() + 1);
  }

  Tree treeAt(int place) {
    return tree.after(steps.subList(0, place));
  }

  void insert(int place, List<Step> more) {
    steps.addAll(place, more);
    added.addAll(more);
  }

  /** Inserts whatever is likely to work at that place. */
  void insertAny(int place) {
    insert(place, writer.next(treeAt(place), favouredPaths()));
  }

  void insertTouching(int place, String path) {
    insert(place, List.of(writer.touching(treeAt(place), path)));
  }

  /** Gives other arguments to two steps or so. */
  void vary() {
    for (int place = 0; place < steps.size(); place++) {
      if (random.nextInt(steps.size()) < 2) {
        steps.set(place, writer.vary(steps.get(place), treeAt(place)));
        added.add(steps.get(place));
      }
    }
  }

  List<Step> steps() {
    return List.copyOf(steps);
  }

  /** The steps that its parent did not have. */
  List<Step> added() {
    return List.copyOf(added);
  }
}
