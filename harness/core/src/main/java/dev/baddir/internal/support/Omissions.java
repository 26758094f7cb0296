package dev.baddir.internal.support;

import dev.baddir.HarnessException;
import dev.baddir.LeftOut;
import dev.baddir.disk.ImageException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Collects what a job could not read. Each failure is kept once, however often it is met. */
public final class Omissions implements Consumer<LeftOut> {
  /** For a reader whose caller reports the same files by another way. */
  public static final Consumer<LeftOut> IGNORED = part -> {};

  private final Map<String, LeftOut> byReason = new LinkedHashMap<>();

  /** What a reader gives. If the stored part is missing or damaged, the listener is told. */
  public static <T> Optional<T> read(Path part, Consumer<LeftOut> listener, Supplier<T> reader) {
    try {
      return Optional.of(reader.get());
    } catch (HarnessException | ImageException e) {
      listener.accept(new LeftOut(part.toString(), String.valueOf(e.getMessage())));
    } catch (IllegalArgumentException | UncheckedIOException e) {
      listener.accept(new LeftOut(part.toString(), part + " is damaged: " + e.getMessage()));
    }
    return Optional.empty();
  }

  @Override
  public synchronized void accept(LeftOut part) {
    byReason.putIfAbsent(part.reason(), part);
  }

  public synchronized List<LeftOut> list() {
    return List.copyOf(byReason.values());
  }
}
