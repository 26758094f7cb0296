package dev.baddir.internal.model;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.workload.Step;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class PromisedFilesTest {
  private static FileSystemModel after(String steps) {
    Volume volume =
        new Volume(
            Inode.stored(Inode.Type.DIRECTORY, 0755, 0, 0), 4096, 1 << 24, 99, 99, false, true);
    FileSystemModel model = new FileSystemModel(Semantics.FREEBSD, volume).watchingDurability(true);
    for (String line : ("mount rw; " + steps).split("; ")) {
      assertThat(model.observe(Step.parse(line), 0, "")).isEmpty();
    }
    return model;
  }

  @Test
  void fsyncPromisesAFileUntilItIsRemoved() {
    assertThat(after("create /a 10; fsync /a; append /a 5").guarantees())
        .singleElement()
        .returns(List.of("/a"), Guarantee::names);
    assertThat(after("create /a 10; fsync /a; remove /a").guarantees()).isEmpty();
  }

  @Test
  void aRenameKeepsOneOfTheNames() {
    assertThat(after("create /a 10; fsync /a; rename /a /b").guarantees())
        .singleElement()
        .returns(List.of("/a", "/b"), Guarantee::names);
  }

  @Test
  void nothingIsPromisedInADirectoryThatWasNotFsynced() {
    assertThat(after("mkdir /d; create /d/a 10; fsync /d/a").guarantees()).isEmpty();
    assertThat(after("mkdir /d; create /d/a 10; fsync /d; fsync /d/a").guarantees()).hasSize(1);
  }

  @Test
  void aFileMustBeWhole() {
    Guarantee promise = after("create /a 5; fsync /a").guarantees().get(0);

    assertThat(List.of("/a\n/a", "/a\n/", "/a\n/b"))
        .map(
            text ->
                promise
                    .breachBy(
                        name ->
                            Optional.of(
                                new Guarantee.Found(
                                    text.length(),
                                    (offset, into, from, to) ->
                                        System.arraycopy(
                                            text.getBytes(UTF_8),
                                            (int) offset,
                                            into,
                                            from,
                                            to - from))))
                    .isEmpty())
        .containsExactly(true, false, false);
  }
}
