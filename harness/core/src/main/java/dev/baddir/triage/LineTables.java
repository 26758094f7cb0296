package dev.baddir.triage;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Threads;
import dev.baddir.internal.support.Programs;
import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * A kernel's DWARF, read by addr2line. That stays running, as it takes far longer to start on a
 * kernel than to answer, and it ends by itself when the JVM does and its input closes.
 */
final class LineTables implements AutoCloseable {
  private static final List<String> PROGRAMS =
      List.of("llvm-addr2line", "x86_64-linux-gnu-addr2line", "addr2line");
  private static final long ANSWER_SECONDS = 60;
  private static final int NEARBY_BYTES = 128;

  private final List<String> command;
  private final Map<Long, List<Frame>> known = new HashMap<>();
  private final BlockingQueue<String> answers = new LinkedBlockingQueue<>();
  private @Nullable Process process;

  private LineTables(List<String> command) {
    this.command = command;
  }

  static Optional<LineTables> of(Path file) {
    return PROGRAMS.stream()
        .flatMap(name -> Programs.find(name).stream())
        .findFirst()
        .map(
            program ->
                new LineTables(
                    List.of(
                        program.toString(),
                        "-a",
                        "-f",
                        "-i",
                        "-e",
                        file.toAbsolutePath().toString())));
  }

  /** The innermost function first. Empty where the tables say nothing. */
  synchronized List<Frame> at(long address) {
    return known.computeIfAbsent(address, this::askNearby);
  }

  /**
   * An instruction that serves several lines is given none. As in gdb, the line before stands in.
   */
  private List<Frame> askNearby(long address) {
    List<Frame> frames = ask(address);
    for (int back = 1;
        back <= NEARBY_BYTES && !frames.isEmpty() && frames.get(0).location().isEmpty();
        back++) {
      List<Frame> before = ask(address - back);
      if (before.size() == frames.size()
          && before.get(0).function().equals(frames.get(0).function())) {
        frames.set(0, before.get(0));
      }
    }
    return frames;
  }

  /** A process of its own does these, as it is far quicker when it need name no function. */
  List<String> locations(long[] addresses) {
    String questions =
        LongStream.of(addresses)
            .mapToObj(address -> "0x" + Long.toHexString(address) + "\n")
            .collect(Collectors.joining());
    Map<String, String> places = new HashMap<>();
    List<String> found =
        Programs.run(
                List.of(command.get(0), "-e", command.get(command.size() - 1)),
                questions,
                Duration.ofMinutes(10))
            .output()
            .lines()
            .filter(answer -> !answer.contains("addr2line:"))
            .map(answer -> places.computeIfAbsent(answer, any -> frame("", answer).location()))
            .toList();
    if (found.size() != addresses.length) {
      throw new HarnessException(
          command.get(0) + " cannot read the line tables of " + command.get(command.size() - 1));
    }
    return found;
  }

  Optional<Path> treeOf(long address) {
    String place =
        Programs.run(
                List.of(command.get(0), "-e", command.get(command.size() - 1)),
                "0x" + Long.toHexString(address) + "\n",
                Duration.ofMinutes(10))
            .output()
            .lines()
            .reduce("", (earlier, later) -> later);
    String within = frame("", place).location();
    int end = within.isEmpty() ? -1 : place.lastIndexOf("/" + within);
    return Optional.of(place.substring(0, end + 1))
        .filter(
            tree ->
                tree.startsWith("/") && new File(tree, within.replaceFirst(":\\d+$", "")).isFile())
        .map(Path::of);
  }

  private static Frame frame(String function, String answer) {
    String place = answer.replaceFirst(" \\(discriminator.*", "");
    return Frame.of(function, null, null, place.matches("[^?].*:[1-9]\\d{0,8}") ? place : null);
  }

  private List<Frame> ask(long address) {
    try {
      // An answer has no fixed length, so the echo of a second address marks its end.
      OutputStream questions = started().getOutputStream();
      questions.write(("0x" + Long.toHexString(address) + "\n0x0\n").getBytes(UTF_8));
      questions.flush();
      next();
      List<Frame> frames = new ArrayList<>();
      for (String function = next(); !function.matches("0x0+"); function = next()) {
        Frame frame = frame(function, next());
        if (!function.equals("??")) {
          frames.add(frame);
        }
      }
      next();
      next();
      return frames;
    } catch (IOException e) {
      close();
      return List.of(); // The symbol table still names the function, and the finding is not lost.
    }
  }

  private Process started() throws IOException {
    if (process == null) {
      Process child =
          new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.DISCARD).start();
      process = child;
      answers.clear();
      Threads.start(
          "addr2line",
          () -> {
            try (BufferedReader output = child.inputReader(UTF_8)) {
              output.lines().forEach(answers::add);
            } catch (IOException | UncheckedIOException e) {
              // It was ended.
            }
            answers.add("");
          });
    }
    return process;
  }

  private String next() throws IOException {
    try {
      String line = answers.poll(ANSWER_SECONDS, TimeUnit.SECONDS);
      if (line == null || line.isEmpty()) {
        throw new IOException("addr2line does not answer");
      }
      return line;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IOException(e);
    }
  }

  @Override
  public synchronized void close() {
    if (process != null) {
      process.destroyForcibly();
      process = null;
    }
  }
}
