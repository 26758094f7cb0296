package dev.baddir.internal.reproducer;

import java.nio.file.Path;
import java.util.ServiceLoader;

/**
 * Writes a finding's {@code repro.sh}. Exports lie on a higher floor than the findings that they
 * read, so their writer is found as a service.
 */
public interface ScriptSource {
  static ScriptSource load() {
    return ServiceLoader.load(ScriptSource.class, ScriptSource.class.getClassLoader())
        .findFirst()
        .orElseThrow();
  }

  /** The script for the finding in a folder. */
  String scriptOf(Path finding);
}
