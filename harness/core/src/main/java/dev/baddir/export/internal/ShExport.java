package dev.baddir.export.internal;

import dev.baddir.disk.internal.Text;
import dev.baddir.export.Export;
import dev.baddir.export.Form;
import dev.baddir.internal.reproducer.ScriptSource;
import dev.baddir.internal.support.Shell;
import dev.baddir.run.SavedFinding;
import java.nio.file.Path;

/** Gives each finding its {@code sh} export, in the form that needs no guest to write. */
public final class ShExport implements ScriptSource {
  @Override
  public String scriptOf(Path finding) {
    try {
      return Export.unchecked(SavedFinding.open(finding), Form.SH, "").text();
    } catch (RuntimeException e) {
      // A finding that cannot be exported must still be saved.
      String reason =
          "this finding has no script: " + Text.printable(String.valueOf(e.getMessage()));
      return "#!/bin/sh\nprintf '%s\\n' " + Shell.quote(reason) + " >&2\nexit 2\n";
    }
  }
}
