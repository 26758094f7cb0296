package dev.baddir.cli;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.images.GuestStore;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Symbols;
import dev.baddir.triage.Triage;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

final class TriageCommand extends Subcommand {
  private static final Duration PROGRESS_INTERVAL = Duration.ofSeconds(2);

  @Parameters(paramLabel = "LOG", arity = "1..*")
  List<Path> logs = new ArrayList<>();

  @Option(names = "--symbols", paramLabel = "FILE")
  @Nullable Path symbols;

  private long lastProgressNanos = System.nanoTime();

  @Override
  int run() {
    List<ObjectNode> findings = new ArrayList<>();
    try (Symbols known =
        symbols == null ? Symbols.NONE : Symbols.open(GuestStore.standard().symbols(symbols))) {
      for (Path log : logs) {
        for (Finding finding : Triage.of(log, known, progress(log))) {
          say(
              Text.printable(finding.title())
                  + "\n  "
                  + finding
                  + "\n"
                  + (logs.size() > 1 ? "  from " + Text.printable(log.toString()) + "\n" : ""));
          findings.add(keysOf(finding).put("log", log.toString()));
        }
      }
    }
    say(Words.count(findings.size(), "finding"));
    document(() -> object().putPOJO("findings", findings));
    return found(!findings.isEmpty());
  }

  /** Says how far a log has been read, every few seconds. A short log prints nothing. */
  private LongConsumer progress(Path log) {
    boolean piped = log.toString().equals("-");
    String name = piped ? "standard input" : Text.printable(log.toString());
    long size = piped ? 0 : log.toFile().length();
    return bytes -> {
      if (System.nanoTime() - lastProgressNanos >= PROGRESS_INTERVAL.toNanos()) {
        lastProgressNanos = System.nanoTime();
        err.println(
            "reading "
                + name
                + ": "
                + (bytes >> 20)
                + " MiB"
                + (size > 0 && bytes <= size ? ", " + 100 * bytes / size + "%" : ""));
      }
    };
  }
}
