package dev.baddir.e2e;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noMethods;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.lang.syntax.ArchRuleDefinition;
import dev.baddir.images.GuestImage;
import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.verdict.Verdict;
import java.nio.file.Path;
import java.util.List;
import java.util.ServiceLoader;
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

  /** The parts of the core, from the ground up. Each uses only those below it. */
  private static final List<String> FLOORS =
      Stream.of(
              "",
              ".internal.support",
              ".triage",
              ".internal.qemu",
              ".internal.profile",
              ".workload",
              ".internal.executor",
              ".internal.model",
              ".internal.guest",
              ".vm",
              ".internal.oracle",
              ".internal.store",
              ".run",
              ".internal.verdict",
              ".export",
              ".internal.findings",
              ".internal.search",
              ".hunt",
              ".internal.crash",
              ".crash",
              ".pointers",
              ".internal.pointers",
              ".regress",
              ".internal.report")
          .map(name -> "dev.baddir" + name)
          .toList();

  private static String[] floors(int from, int to) {
    return FLOORS.subList(from, to).toArray(String[]::new);
  }

  @Test
  void noPackageIsInACycle() {
    slices().matching("dev.(**)").should().beFreeOfCycles().check(ALL);
  }

  @Test
  void aFloorUsesNoneAboveIt() {
    for (int floor = 1; floor < FLOORS.size(); floor++) {
      noClasses()
          .that()
          .resideInAnyPackage(floors(0, floor))
          .should()
          .dependOnClassesThat()
          .resideInAnyPackage(floors(floor, floor + 1))
          .check(ALL);
    }
  }

  @Test
  void onlyTheVerdictTellsWhetherAFindingHasGone() {
    noClasses()
        .that()
        .resideOutsideOfPackage("..verdict")
        .should()
        .callConstructorWhere(
            DescribedPredicate.describe(
                "makes a verdict", call -> call.getTargetOwner().isEquivalentTo(Verdict.class)))
        .check(ALL);
  }

  @Test
  void nothingIsFoundByAServiceLoader() {
    noClasses().should().dependOnClassesThat().belongToAnyOf(ServiceLoader.class).check(ALL);
  }

  @Test
  void nothingAboveTheTrialKnowsOfQemu() {
    noClasses()
        .that()
        .resideOutsideOfPackages("..qemu", "..guest", "..vm")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("..qemu")
        .check(ALL);
  }

  /** Without a constant or a name to compare it with, there is no way to branch on it. */
  @Test
  void onlyTheGuestFloorBranchesOnTheOperatingSystem() {
    noClasses()
        .that()
        .resideOutsideOfPackages("..guest", "..profile", "..triage", "dev.baddir.images..")
        .should()
        .accessTargetWhere(
            DescribedPredicate.describe(
                "names an operating system",
                access ->
                    access.getTargetOwner().isEquivalentTo(OperatingSystem.class)
                        && !access.getName().equals("equals")))
        .orShould()
        .dependOnClassesThat()
        .belongToAnyOf(GuestImage.Linux.class, GuestImage.FreeBsd.class)
        .check(ALL);
  }

  @Test
  void everyPackageBelongsToAModuleOrAFloor() {
    ArchRuleDefinition.classes()
        .that()
        .resideOutsideOfPackages(DOORS)
        .and()
        .resideOutsideOfPackages("dev.baddir.disk..", "dev.baddir.fs..", "dev.baddir.images..")
        .should()
        .resideInAnyPackage(floors(0, FLOORS.size()))
        .check(ALL);
  }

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
        .definedBy(floors(0, FLOORS.size()))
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
}
