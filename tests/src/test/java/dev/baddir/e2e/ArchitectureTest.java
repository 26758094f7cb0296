package dev.baddir.e2e;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noMethods;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ArchitectureTest {
  private static final JavaClasses ALL =
      new ClassFileImporter()
          .importPaths(
              Stream.of(
                      "disk-backend/disk",
                      "disk-backend/filesystems",
                      "vm-images",
                      "harness/core",
                      "harness/junit",
                      "harness/cli",
                      "harness/agent",
                      "harness/testcontainers")
                  .map(module -> Path.of("..", module, "target/classes"))
                  .toList());
  private static final String[] DOORS = {
    "dev.baddir.junit..", "dev.baddir.cli..", "dev.baddir.agent..", "dev.baddir.testcontainers.."
  };

  @Test
  void modulesUseOnlyThoseBelowThem() {
    layeredArchitecture()
        .consideringOnlyDependenciesInLayers()
        .layer("disk")
        .definedBy("dev.baddir.disk..")
        .layer("filesystems")
        .definedBy("dev.baddir.fs..")
        .layer("images")
        .definedBy("dev.baddir.images..")
        .layer("core")
        .definedBy(
            Stream.of(
                    "",
                    ".internal",
                    ".triage",
                    ".workload",
                    ".vm",
                    ".run",
                    ".hunt",
                    ".crash",
                    ".pointers",
                    ".regress",
                    ".report")
                .map(name -> "dev.baddir" + name)
                .toArray(String[]::new))
        .layer("doors")
        .definedBy(DOORS)
        .whereLayer("disk")
        .mayNotAccessAnyLayer()
        .whereLayer("filesystems")
        .mayOnlyAccessLayers("disk")
        .whereLayer("images")
        .mayNotAccessAnyLayer()
        .whereLayer("doors")
        .mayNotBeAccessedByAnyLayer()
        .check(ALL);
    slices()
        .matching("dev.baddir.(junit|cli|agent|testcontainers)..")
        .should()
        .notDependOnEachOther()
        .check(ALL);
  }

  @ParameterizedTest
  @CsvSource({
    "cli, picocli..",
    "junit, org.junit..",
    "agent, net.bytebuddy..",
    "testcontainers, org.testcontainers.."
  })
  void aFrontDoorKeepsItsLibraryToItself(String door, String library) {
    noClasses()
        .that()
        .resideOutsideOfPackage("dev.baddir." + door + "..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage(library)
        .check(ALL);
  }

  @Test
  void thePublicApiLeadsToNothingInternal() {
    noMethods()
        .that()
        .arePublic()
        .and()
        .areDeclaredInClassesThat()
        .arePublic()
        .and()
        .areDeclaredInClassesThat()
        .resideOutsideOfPackage("..internal..")
        .should()
        .haveRawReturnType(JavaClass.Predicates.resideInAPackage("dev.baddir..internal.."))
        .check(ALL);
  }

  @Test
  void theseSuitesUseOnlyThePublicApi() {
    noClasses()
        .should()
        .dependOnClassesThat()
        .resideInAPackage("dev.baddir..internal..")
        .check(new ClassFileImporter().importPath("target/test-classes"));
  }
}
