package dev.baddir.cli;

import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.Slot;
import dev.baddir.fs.ufs.Structure;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

final class ExplainCommand extends Subcommand {
  @Mixin final ImageOptions options = new ImageOptions();

  @Parameters(index = "0", paramLabel = "IMAGE")
  Path image = Path.of("");

  @Parameters(index = "1", paramLabel = "OFFSET")
  String offset = "";

  @Option(names = "--all")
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
            object()
                .putPOJO("offset", at)
                .putPOJO("kind", structure.kind())
                .putPOJO("structure", structure.name())
                .putPOJO("path", structure.path().orElse(null))
                .putPOJO("field", slot.map(Slot::name).orElse(null))
                .putPOJO("value", slot.map(Slot::get).orElse(null))
                .putPOJO("meaning", slot.map(Slot::meaning).orElse(null))
                .putPOJO(
                    "fields",
                    shown.stream()
                        .map(
                            field ->
                                object()
                                    .putPOJO("name", field.name())
                                    .putPOJO("offset", field.offset())
                                    .putPOJO("width", field.width())
                                    .putPOJO("value", field.get()))
                        .toList()));
    return Baddir.NOTHING_FOUND;
  }
}
