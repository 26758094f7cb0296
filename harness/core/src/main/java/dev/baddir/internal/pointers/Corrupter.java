package dev.baddir.internal.pointers;

import dev.baddir.HarnessException;
import dev.baddir.disk.Mutation;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Text;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.PointerMap;
import dev.baddir.fs.internal.Ext3;
import dev.baddir.fs.internal.Ntfs;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.images.GuestStore;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.pointers.Cell;
import dev.baddir.pointers.Cell.Behaviour;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/** Runs single cells of one file system's matrix. It may be shared among guests of one kernel. */
public final class Corrupter {
  private record MappedImage(Snapshot image, PointerMap map, Map<String, Observation> controls) {}

  /** A cell, and each of its mounts as a case with the false pointer on the medium. */
  record Result(Cell cell, Map<Case, Outcome> mounts) {}

  private final List<MappedImage> images;
  private final boolean readOnly;
  private final List<Step> audit;

  /** Has the guest format and fill the images, unless they are cached. */
  public Corrupter(Vm vm, GuestStore store, FileSystemType type) {
    this.images =
        MatrixImages.of(vm, store, type).stream()
            .map(image -> new MappedImage(image, mapOf(image, type), new ConcurrentHashMap<>()))
            .toList();
    this.readOnly = !GuestOs.of(vm.kernel().system()).profile(type).writes();
    this.audit = MatrixImages.audit(type, readOnly);
  }

  /** The rows. */
  public List<String> pointers() {
    return List.copyOf(images.get(0).map.pointers().keySet());
  }

  /** The columns. */
  public List<String> targets() {
    return List.copyOf(images.get(0).map.targets().keySet());
  }

  /** The image that most cells are run on. */
  public Snapshot image() {
    return images.get(0).image;
  }

  static String choose(List<String> names, String wanted, String what) {
    return names.stream()
        .filter(name -> name.replace('-', ' ').equalsIgnoreCase(wanted.replace('-', ' ')))
        .findFirst()
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "there is no "
                        + what
                        + " '"
                        + wanted
                        + "': there are "
                        + String.join(", ", names)));
  }

  /** Runs one cell. */
  public Cell run(Vm vm, String pointer, String target) {
    return attempt(vm, choose(pointers(), pointer, "pointer"), choose(targets(), target, "target"))
        .cell;
  }

  Result attempt(Vm vm, String pointer, String target) {
    String reason = "";
    for (MappedImage mapped : images) {
      Optional<PointerMap.Site> site =
          mapped.map.pointers().getOrDefault(pointer, Optional.empty());
      long address =
          site.flatMap(
                  known ->
                      mapped
                          .map
                          .targets()
                          .getOrDefault(target, Optional.empty())
                          .map(place -> place.applyAsLong(known.units())))
              .orElse(-1L);
      if (address < 0) {
        reason =
            site.isPresent() || reason.isEmpty()
                ? mapped.map.absent().getOrDefault(site.isPresent() ? target : pointer, "")
                : reason;
      } else if (address == site.orElseThrow().address()) {
        reason = "this is the pointer's true value";
        break;
      } else {
        return attempt(vm, mapped, pointer, target, site.orElseThrow(), address);
      }
    }
    return new Result(Cell.without(pointer, target, Behaviour.NOT_APPLICABLE, reason), Map.of());
  }

  private Result attempt(
      Vm vm,
      MappedImage mapped,
      String pointer,
      String target,
      PointerMap.Site site,
      long address) {
    List<Step> steps = MatrixImages.exercise(pointer, readOnly);
    Observation control =
        mapped.controls.computeIfAbsent(pointer, any -> control(vm, mapped.image, steps));
    Mutation mutation = site.setTo().apply(address);
    Observation seen = Observation.of(vm, mapped.image, mutation, steps, audit);
    VirtualDisk corrupt = mapped.image.fork();
    corrupt.apply(mutation);
    Cell cell =
        new Classifier(
                mapped.image,
                site,
                mutation,
                address * mapped.map.unitBytes(),
                mapped.map.unitBytes(),
                control,
                seen)
            .classify(pointer, target);
    Map<Case, Outcome> mounts = new LinkedHashMap<>();
    Round first = Round.of(new Workload(corrupt, steps), mutation.description());
    mounts.put(Case.of(first.from(mapped.image)), seen.outcome());
    Round second =
        Round.of(
            new Workload(seen.after().fork(), audit),
            mutation.description() + ", and what the kernel then wrote");
    seen.audit().ifPresent(again -> mounts.put(Case.of(second.from(mapped.image)), again));
    return new Result(cell, mounts);
  }

  private Observation control(Vm vm, Snapshot image, List<Step> steps) {
    Observation control = Observation.of(vm, image, Mutation.NONE, steps, audit);
    for (Outcome outcome :
        Stream.concat(Stream.of(control.outcome()), control.audit().stream()).toList()) {
      if (outcome.status() != Outcome.Status.SURVIVED || !outcome.failures().isEmpty()) {
        throw new HarnessException(
            "a workload fails on the sound image: "
                + outcome
                + "\n"
                + Text.printableLines(outcome.console()));
      }
    }
    return control;
  }

  public static PointerMap mapOf(Snapshot image, FileSystemType type) {
    return type.isUfs()
        ? Ufs.on(image).pointerMap()
        : type.isExt() ? Ext3.pointerMap(image) : Ntfs.pointerMap(image);
  }
}
