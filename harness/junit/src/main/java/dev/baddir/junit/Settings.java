package dev.baddir.junit;

import dev.baddir.disk.internal.Words;
import dev.baddir.images.Guest;
import dev.baddir.images.GuestStore;
import dev.baddir.vm.VmOptions;
import dev.baddir.vm.VmOptions.Transport;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.platform.commons.support.AnnotationSupport;

/** What a test's annotations and the {@code baddir.*} properties ask for. */
record Settings(ExtensionContext context) {
  private static final int USUAL_DISK_MEBIBYTES = 16;

  private Optional<QemuTest> annotation() {
    return Stream.iterate(
            Optional.of(context),
            Optional::isPresent,
            current -> current.flatMap(ExtensionContext::getParent))
        .flatMap(Optional::stream)
        .flatMap(
            current ->
                AnnotationSupport.findAnnotation(current.getElement(), QemuTest.class).stream())
        .findFirst();
  }

  /**
   * JUnit ignores a property with no value, which is how {@code -Dbaddir.hunt} reaches a plain JVM.
   */
  Optional<String> property(String name) {
    return Optional.ofNullable(System.getProperty("baddir." + name))
        .filter(String::isEmpty)
        .or(() -> context.getConfigurationParameter("baddir." + name));
  }

  boolean isSet(String name) {
    return property(name).filter(value -> !value.equalsIgnoreCase("false")).isPresent();
  }

  private String choice(Function<QemuTest, String> element, String name) {
    return annotation()
        .map(element)
        .filter(value -> !value.isEmpty())
        .or(() -> property(name))
        .orElse("");
  }

  /** Equal for tests that can share a guest. */
  String key() {
    return guest() + " " + transport();
  }

  private Transport transport() {
    String chosen = choice(QemuTest::transport, "transport");
    return chosen.isEmpty() ? Transport.NBD : Words.choice(Transport.class, chosen);
  }

  private Guest guest() {
    return Guest.named(choice(QemuTest::guest, "guest")).kernel(choice(QemuTest::kernel, "kernel"));
  }

  boolean failsOnWarnings() {
    return isSet("failOnWarnings") || annotation().filter(QemuTest::failOnWarnings).isPresent();
  }

  VmOptions vm() {
    VmOptions options =
        VmOptions.of(guest())
            .transport(transport())
            .store(
                GuestStore.standard()
                    .progress(message -> System.err.println("baddir: " + message)));
    options = property("symbols").map(Path::of).map(options::symbols).orElse(options);
    return options.cpus(property("cpus").map(Words::number).map(Math::toIntExact).orElse(1));
  }

  Optional<VmOptions> baseline() {
    return property("baselineKernel")
        .map(kernel -> vm().otherKernel(kernel.equals("own") ? "" : kernel));
  }

  long diskBytes() {
    return (long) annotation().map(QemuTest::diskMebibytes).orElse(USUAL_DISK_MEBIBYTES) << 20;
  }

  /** Where this test's files go. */
  Path folder() {
    String invocation = context.getUniqueId().replaceFirst(".*invocation:#(\\d+)]$|.*", "$1");
    return Path.of(
        property("out").orElse("target/baddir"),
        context.getTestClass().map(Class::getSimpleName).orElse("test"),
        context.getTestMethod().map(method -> method.getName()).orElse("class")
            + (invocation.isEmpty() ? "" : "-" + invocation));
  }
}
