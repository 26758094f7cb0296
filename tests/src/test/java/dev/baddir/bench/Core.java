package dev.baddir.bench;

import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.Coverage;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.zeroturnaround.exec.ProcessExecutor;
import org.zeroturnaround.exec.ProcessResult;
import org.zeroturnaround.exec.StartedProcess;
import org.zeroturnaround.exec.stream.LogOutputStream;

/** One of the host's cores, to which a job or a peer is held. */
record Core(int number) {
  private ProcessExecutor command(List<String> command) {
    return new ProcessExecutor(
            Stream.concat(Stream.of("taskset", "-c", "" + number), command.stream()).toList())
        .readOutput(true);
  }

  /**
   * Runs a job of baddir's on one guest, and prints what came of it. When its time is over it gets
   * a Ctrl-C, so it confirms what it can in a few seconds and shrinks nothing more.
   */
  Run job(Path out, String guest, long seconds, String... words) throws Exception {
    List<String> command = new ArrayList<>(Benchmarks.baddir(words));
    Collections.addAll(
        command, "--guest", guest, "--for", seconds + "s", "--jobs", "1", "--out", out.toString());
    CompletableFuture<Void> over = new CompletableFuture<>();
    StartedProcess started =
        command(command)
            .redirectOutput(
                new LogOutputStream() {
                  @Override
                  protected void processLine(String line) {
                    if (line.startsWith("finishing ")) {
                      over.complete(null);
                    }
                  }
                })
            .start();
    CompletableFuture.anyOf(over, started.getProcess().onExit()).join();
    started.getProcess().toHandle().destroy();
    ProcessResult result = started.getFuture().get();
    if (result.getExitValue() == 2) {
      throw new IllegalStateException(result.outputUTF8());
    }
    Run run = Run.open(out);
    List<SavedFinding> confirmed =
        run.findings().stream().filter(finding -> finding.reproduced() > 0).toList();
    Benchmarks.say(
        """
        %s: %s
          %d trials, %.2f a second, %s%s
          %d confirmed titles %s, %d of them at every try, and %d unconfirmed
          %d causes; titles by what they need %s; following up took %.1f%% of the time""",
        run.kernel().release(),
        String.join(" ", words),
        run.trials(),
        rateOf(run),
        run.coverage().map(Coverage::toString).orElse("no coverage"),
        run.checkerCoverage().map(coverage -> "; of fsck " + coverage).orElse(""),
        confirmed.size(),
        count(confirmed, SavedFinding::kind),
        confirmed.stream().filter(finding -> finding.reproduced() == finding.attempts()).count(),
        run.findings().size() - confirmed.size(),
        SavedFinding.byCause(confirmed).size(),
        count(confirmed, SavedFinding::needs),
        100 * run.followUpSeconds() / run.seconds());
    return run;
  }

  static double rateOf(Run run) {
    return run.trials() / run.seconds();
  }

  private static <K> Map<K, Long> count(
      List<SavedFinding> findings, Function<SavedFinding, K> key) {
    return findings.stream()
        .collect(Collectors.groupingBy(key, TreeMap::new, Collectors.counting()));
  }

  /** Runs a peer that prints its trials, panics and seconds, and returns its trials a second. */
  double peer(Class<?> peer, String... arguments) throws Exception {
    List<String> command =
        new ArrayList<>(
            List.of(
                "java",
                "-XX:+UseSerialGC",
                "-XX:TieredStopAtLevel=1",
                "-cp",
                System.getProperty("java.class.path"),
                peer.getName()));
    Collections.addAll(command, arguments);
    String[] words =
        command(command)
            .redirectError(System.err)
            .exitValueNormal()
            .execute()
            .outputUTF8()
            .strip()
            .split(" ", -1);
    double rate = Long.parseLong(words[0]) / Double.parseDouble(words[2]);
    Benchmarks.say(
        "%s: %s trials, %.3f a second, %s faults", peer.getSimpleName(), words[0], rate, words[1]);
    return rate;
  }

  /** Starts some work that is to go on beside the caller's. */
  static <T> Future<T> beside(Callable<T> work) {
    FutureTask<T> task = new FutureTask<>(work);
    new Thread(task).start();
    return task;
  }
}
