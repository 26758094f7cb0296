package dev.baddir.internal.guest;

import static java.util.Objects.requireNonNull;

import dev.baddir.images.internal.CacheFolder;
import dev.baddir.internal.support.Shell;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Symbols;
import dev.baddir.triage.Triage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.fornwall.jelf.ElfFile;
import net.fornwall.jelf.ElfSection;

/** The guest's fsck, as the host knows it: where its code lies when the executor runs it. */
public final class CheckerProgram implements AutoCloseable {
  static final String PATH = "checker-path";
  private static final String PROGRAM = "checker";
  private static final String SYMBOLS = "checker-symbols";
  private static final Pattern STACK =
      Pattern.compile("(?m)^\\*\\* stack:((?: \\p{XDigit}{16})+)$");

  private final String name;
  private final long shift;
  private final long start;
  private final long bytes;
  private final Symbols symbols;

  private CheckerProgram(String name, ElfFile elf, long usualAddress, Symbols symbols) {
    ElfSection text = requireNonNull(elf.firstSectionByName(".text"));
    this.name = name;
    this.shift = elf.e_type == ElfFile.ET_DYN ? usualAddress : 0;
    this.start = text.header.sh_addr + shift;
    this.bytes = text.header.sh_size;
    this.symbols = symbols;
  }

  /** Puts the user's checker in place, if there is one. The guest's own stays, as NAME.stock. */
  static void install(Setup setup, CacheFolder.Item saved) throws IOException {
    String path = setup.shell("command -v " + setup.guest.os.usualChecker() + " || :");
    Optional<Path> other = setup.guest.spec.checker();
    if (other.isPresent()) {
      path = path.isEmpty() ? "/sbin/" + setup.guest.os.usualChecker() : path;
      setup.shell(
          "p="
              + Shell.quote(path)
              + "; [ ! -e $p ] || mv $p $p.stock; rm -f /usr/lib/debug$p.debug");
      setup.upload(Files.newInputStream(other.get()), Shell.quote(path));
      setup.shell("chmod 755 " + Shell.quote(path));
      Files.copy(other.get(), saved.file(PROGRAM));
    }
    saved.set(PATH, path.matches("/[\\w/.]+") ? path : "");
    // What is in the guest's cache when it is saved need not be read again after each reset.
    setup.shell(setup.guest.os.usualChecker() + " -n /dev/null >/dev/null 2>&1 || :");
  }

  /** After the guest has been saved. */
  static void fetch(Setup setup, CacheFolder.Item saved) {
    if (!saved.get(PATH).isEmpty() && !Files.exists(saved.file(PROGRAM))) {
      setup.download("f=" + saved.get(PATH), saved.file(PROGRAM));
      setup.download("f=/usr/lib/debug" + saved.get(PATH) + ".debug", saved.file(SYMBOLS));
    }
  }

  /** Empty if the guest has none, or if it is a script. */
  static Optional<CheckerProgram> of(GuestOs os, CacheFolder.Item saved) {
    try {
      return Optional.of(
          new CheckerProgram(
              os.usualChecker(),
              ElfFile.from(Files.readAllBytes(saved.file(PROGRAM))),
              os.programAddress(),
              Instance.tryOpening(saved.file(SYMBOLS))
                  .or(() -> Instance.tryOpening(saved.file(PROGRAM)))
                  .orElse(Symbols.NONE)));
    } catch (IOException | RuntimeException e) {
      return Optional.empty(); // It still runs. Only its coverage and its backtraces are lost.
    }
  }

  /** Its functions, or if it is stripped all its code as one. */
  public CodeRanges ranges() {
    NavigableMap<Long, String> names = new TreeMap<>();
    symbols.functions().forEach((address, function) -> names.put(address + shift, function));
    names.put(start + bytes, "");
    List<CodeRanges.Function> functions =
        CodeRanges.sized(names.subMap(start, true, start + bytes, true), name);
    return new CodeRanges(
        hasNames() ? functions : List.of(new CodeRanges.Function(name, name, start, (int) bytes)));
  }

  private boolean hasNames() {
    return symbols.addressOf("main").isPresent();
  }

  public SourceLines lines(Instance guest) {
    return SourceLines.of(guest, symbols, ranges(), shift);
  }

  /**
   * Adds a backtrace to a finding, from the stacks in the checker's output. Of several looks at one
   * that spins, what they have in common is kept.
   */
  public Finding trace(Finding finding, String output) {
    List<List<Long>> looks =
        STACK.matcher(output).results().map(line -> stackOf(line.group(1))).toList();
    List<Long> stack = looks.stream().reduce(this::shared).orElse(List.of());
    if (stack.isEmpty()) {
      return finding;
    }
    if (!hasNames()) {
      List<String> places = stack.stream().map(at -> name + "+0x" + Long.toHexString(at)).toList();
      return new Finding(finding.kind(), finding.title(), finding.message(), places);
    }
    return Triage.inProgram(finding, stack, symbols);
  }

  /** Addresses in the file. A library's frames are left out, and a return address is its call's. */
  private List<Long> stackOf(String line) {
    long[] words =
        Stream.of(line.strip().split(" "))
            .mapToLong(word -> Long.parseUnsignedLong(word, 16))
            .toArray();
    return IntStream.range(0, words.length)
        .filter(i -> holds(words[i]) && (i != 1 || !holds(words[0])))
        .mapToObj(i -> words[i] - shift - Math.min(i, 1))
        .toList();
  }

  private boolean holds(long address) {
    return address >= start && address < start + bytes;
  }

  private List<Long> shared(List<Long> one, List<Long> other) {
    return KernelStacks.shared(one, other, at -> symbols.describe(at).orElse("" + at));
  }

  @Override
  public void close() {
    symbols.close();
  }
}
