package dev.baddir.cli;

import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.Slot;
import dev.baddir.fs.ufs.Structure;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description = "Say which structure and field lives at a byte offset.",
    footer = {"  baddir explain disk.img 3399784", "  baddir explain disk.img 0x10030 --all"})
final class ExplainCommand extends Subcommand {
  @Mixin final ImageOptions options = new ImageOptions();

  @Parameters(index = "0", paramLabel = "IMAGE")
  Path image = Path.of("");

  @Parameters(
      index = "1",
      paramLabel = "OFFSET",
      description = "In bytes from the start of the image.")
  String offset = "";

  @Option(
      names = "--all",
      description = "Also list the structure's other fields that are not zero.")
  boolean all;

  @Override
  int run() {
    long at = Words.size(offset);
    Structure structure = options.open(image).explain(at);
    Optional<Slot> slot = structure.fieldAt(at);
    say(
        "byte "
            + at
            + ": "
            + structure
            + (structure.kind() == Structure.Kind.UNUSED
                ? ""
                : ", " + structure.length() + " bytes from " + structure.offset()));
    List<Slot> shown =
        all
            ? structure.fields().stream().filter(field -> field.get() != 0).toList()
            : slot.stream().toList();
    shown.forEach(
        field ->
            say(
                String.format(
                    Locale.ROOT,
                    "  %s = %d (0x%<x), %d bytes at %d: %s",
                    field.name(),
                    field.get(),
                    field.width(),
                    field.offset(),
                    field.meaning())));
    document(
        () ->
            object(
                "offset",
                at,
                "kind",
                structure.kind(),
                "structure",
                structure.name(),
                "path",
                structure.path().orElse(null),
                "field",
                slot.map(Slot::name).orElse(null),
                "value",
                slot.map(Slot::get).orElse(null),
                "meaning",
                slot.map(Slot::meaning).orElse(null),
                "fields",
                shown.stream()
                    .map(
                        field ->
                            object(
                                "name",
                                field.name(),
                                "offset",
                                field.offset(),
                                "width",
                                field.width(),
                                "value",
                                field.get()))
                    .toList()));
    return Baddir.NOTHING_FOUND;
  }
}
