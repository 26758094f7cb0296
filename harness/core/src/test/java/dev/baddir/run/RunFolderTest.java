package dev.baddir.run;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.HarnessException;
import dev.baddir.hunt.Hunt;
import dev.baddir.images.GuestStore;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.vm.VmOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RunFolderTest {
  @TempDir Path folder;

  private Hunt hunt() {
    VmOptions vm = ScriptedGuest.options((guest, work) -> ScriptedGuest.survival());
    return Hunt.of(
            RunOptions.of(vm.store(GuestStore.at(folder.resolve("cache"))), folder.resolve("out")))
        .bases(List.of("ufs2-su"))
        .trials(1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"report.html", "coverage.info", "matrix.csv", "regress.md", "trials.jsonl"})
  void aUsersFileIsNotOverwritten(String name) throws IOException {
    Path own =
        Files.writeString(Files.createDirectory(folder.resolve("out")).resolve(name), "mine");

    assertThatThrownBy(() -> hunt().run())
        .isInstanceOf(HarnessException.class)
        .hasMessageContaining(name);
    assertThat(own).hasContent("mine");
  }

  @Test
  void aLogOfTheCommandItselfMayLieInTheFolder() throws IOException {
    Files.writeString(Files.createDirectory(folder.resolve("out")).resolve("hunt.log"), "");

    assertThat(hunt().run().trials()).isEqualTo(1);
  }

  @Test
  void aRejectedFocusLeavesTheFolderFree() throws IOException {
    Path diff = Files.writeString(folder.resolve("diff"), "+++ b/other.c\n@@ -1 +1 @@\n-a\n+b\n");

    assertThatThrownBy(() -> hunt().focus(diff).run()).hasMessageContaining("does not fit");
    assertThat(hunt().run().trials()).isEqualTo(1);
  }
}
