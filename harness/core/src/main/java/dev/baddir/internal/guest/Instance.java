package dev.baddir.internal.guest;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Text;
import dev.baddir.images.internal.CacheFolder;
import dev.baddir.internal.executor.ExecutorRunner;
import dev.baddir.internal.executor.Job;
import dev.baddir.internal.executor.Mailbox;
import dev.baddir.internal.qemu.Machine;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Symbols;
import dev.baddir.triage.Triage;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.security.KeyPair;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** An operating system on a machine, and the ways to talk to it. */
public final class Instance implements AutoCloseable {
  // The facts and files that a first boot leaves.
  static final String VERSION = "kernel";
  static final String BUILD_ID = "build-id";

  static final String MODULES = "modules";
  static final String KCOV = "kcov";
  static final String BOOT_LOG = "console.log";
  static final String SYMBOLS = "symbols";

  /** A console that is silent for this long has said all that it will. */
  static final Duration SILENCE = Duration.ofSeconds(2);

  private static final int MAX_START_CHARS = 16 << 10;
  private static final Pattern PANIC_MESSAGE = Pattern.compile("panic[: ].*\r?\n|db> ");

  public final MachineSpec spec;
  public final GuestOs os;
  public final Machine machine;
  public final Mailbox mailbox = new Mailbox();
  final Ssh ssh;
  private final CacheFolder.Item saved;
  private Supplier<List<Path>> symbolFiles = List::of;
  private @Nullable Symbols symbols;
  private Optional<Path> symbolFile = Optional.empty();
  private Optional<CheckerProgram> checker = Optional.empty();
  private boolean clockIsBehind;
  private boolean stopsLockChecks;

  Instance(
      MachineSpec spec,
      CacheFolder.Item saved,
      Optional<Path> state,
      KeyPair key,
      Machine.Extras extras)
      throws IOException {
    this.spec = spec;
    this.os = spec.os();
    this.saved = saved;
    this.machine = new Machine(spec.host(), spec.hardware(), state, mailbox, extras);
    this.ssh = new Ssh(machine::sshAddress, key);
  }

  String fact(String name) {
    return saved.get(name);
  }

  /** As the kernel states it. */
  public String version() {
    return fact(VERSION);
  }

  public String bootLog() {
    return TextFiles.read(saved.file(BOOT_LOG));
  }

  public boolean hasKcov() {
    return Boolean.parseBoolean(fact(KCOV));
  }

  public ExecutorRunner runner() {
    String checker = fact(CheckerProgram.PATH);
    return new ExecutorRunner(
        mailbox,
        checker.isEmpty() ? Map.of() : Map.of(os.usualChecker(), checker),
        os.get("control-device"));
  }

  /** Goes back to the saved state. See {@link Machine#load}. */
  public void reset(boolean keepCode) {
    ssh.disconnect();
    mailbox.withReadsReleased(() -> machine.load(keepCode));
    clockIsBehind = true;
    stopsLockChecks = false;
  }

  /** Stops the guest until the next reset. */
  public void pause() {
    mailbox.withReadsReleased(machine::pause);
  }

  /** Time must not go back: FreeBSD 15 takes a UFS1 inode from the future for a damaged one. */
  private boolean clockIsDue() {
    boolean due = clockIsBehind;
    clockIsBehind = false;
    return due;
  }

  public void start(Job job) {
    runner().start(job, clockIsDue(), stopsLockChecks);
    stopsLockChecks = false;
  }

  /** Has the next job turn the kernel's checks of locks off. False if that cannot be done. */
  public boolean stopLockChecks() {
    stopsLockChecks = os.canStopLockChecks(this);
    return stopsLockChecks;
  }

  /**
   * Starts a script. The result is its exit status, -1 if it had none, or the failure to log in.
   */
  public CompletableFuture<Integer> start(String script, OutputStream output) {
    String setClock = os.get("set-clock", Instant.now().getEpochSecond()) + " >/dev/null 2>&1; ";
    return ssh.start((clockIsDue() ? setClock : "") + script, output);
  }

  /**
   * Lets a panic print its backtrace, unless its first lines give it a title that is known. Returns
   * the console up to there: half a backtrace could give it another title.
   */
  public String awaitEndOfPanic(long since, Predicate<String> known) {
    machine.console.await(PANIC_MESSAGE, since, SILENCE);
    String soFar = machine.console.since(since);
    String start =
        PANIC_MESSAGE
            .matcher(soFar)
            .results()
            .findFirst()
            .map(message -> soFar.substring(0, message.end()))
            .orElse("");
    if (start.length() < MAX_START_CHARS
        && Triage.ofConsole(start, symbols()).stream()
            .filter(finding -> finding.kind() == Finding.Kind.PANIC)
            .limit(1)
            .anyMatch(finding -> known.test(finding.title()))) {
      return start;
    }
    os.awaitEndOfPanic(this, since);
    return machine.console.since(since);
  }

  /** What a hang would be called if the guest stayed as it is. The guest goes on afterwards. */
  public Optional<Finding> lookForHang() {
    return os.lookForHang(this);
  }

  /** Stops the kernel for good, and returns the backtrace of the workload. */
  public Finding diagnoseHang() {
    return os.diagnoseHang(this);
  }

  /** Takes the symbols that the user named, which must be this kernel's. */
  public void useSymbols(Path file) {
    symbols = Symbols.open(file);
    symbolFile = Optional.of(file);
    if (!fits(symbols)) {
      throw new HarnessException(
          "these symbols are of another kernel: their build id is "
              + symbols.buildId()
              + ", and the guest's is "
              + Text.printable(fact(BUILD_ID)));
    }
  }

  /** Says where to look for symbols before falling back on the guest's own. */
  public void seekSymbolsIn(Supplier<List<Path>> files) {
    symbolFiles = files;
  }

  private boolean fits(Symbols candidate) {
    return candidate.buildId().isEmpty()
        || fact(BUILD_ID).isEmpty()
        || candidate.buildId().equals(fact(BUILD_ID));
  }

  /** Read when first needed, as most guests never have anything to report. */
  public Symbols symbols() {
    if (symbols == null) {
      symbols = Symbols.NONE;
      for (Path file :
          Stream.concat(symbolFiles.get().stream(), Stream.of(saved.file(SYMBOLS))).toList()) {
        Optional<Symbols> fitting = tryOpening(file).filter(this::fits);
        if (fitting.isPresent()) {
          symbols = fitting.get();
          symbolFile = Optional.of(file);
          break;
        }
      }
    }
    return symbols;
  }

  /** The file that {@link #symbols} are from. */
  Optional<Path> symbolFile() {
    return symbols().equals(Symbols.NONE) ? Optional.empty() : symbolFile;
  }

  /** The checker that the executor runs, if the host can read it. */
  public Optional<CheckerProgram> checker() {
    checker = checker.or(() -> CheckerProgram.of(os, saved));
    return checker;
  }

  static Optional<Symbols> tryOpening(Path file) {
    try {
      return Optional.of(Symbols.open(file));
    } catch (HarnessException e) {
      return Optional.empty(); // Nobody asked for this file, and a finding can do without it.
    }
  }

  @Override
  public void close() {
    ssh.close();
    machine.close();
    checker.ifPresent(CheckerProgram::close);
    if (symbols != null) {
      symbols.close();
    }
  }
}
