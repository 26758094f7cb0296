package dev.baddir.e2e;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noMethods;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.lang.ArchRule;
import com.tngtech.archunit.lang.syntax.ArchRuleDefinition;
import com.tngtech.archunit.library.dependencies.SliceAssignment;
import com.tngtech.archunit.library.dependencies.SliceIdentifier;
import dev.baddir.images.GuestImage;
import dev.baddir.images.OperatingSystem;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Evidence;
import dev.baddir.run.Needs;
import dev.baddir.run.Round;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.Vm;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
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

  /** The floors of the core, from the ground up. The packages of one floor may use each other. */
  private static final List<List<String>> FLOORS =
      List.of(
          List.of("", ".internal.support"),
          List.of(".triage"),
          List.of(".internal.qemu"),
          List.of(".workload", ".internal.executor"),
          List.of(".internal.model"),
          List.of(".internal.guest"),
          List.of(".vm"),
          List.of(".internal.oracle"),
          List.of(".internal.reproducer"),
          List.of(".run"),
          List.of(".internal.search"),
          List.of(".hunt", ".crash", ".pointers", ".regress", ".export", ".export.internal"),
          List.of(".report"));

  /**
   * These are what the reproducer takes and gives. They are API, so they cannot leave their
   * package.
   */
  private static final DescribedPredicate<JavaClass> CASES =
      JavaClass.Predicates.belongToAnyOf(
          Case.class, Round.class, Demand.class, Needs.class, Evidence.class);

  /**
   * Besides the reproducer, only these run a workload: to make an image, or as the first trial of a
   * new input.
   */
  private static final String RUNS_TRIALS =
      "dev\\.baddir\\.(vm\\..*|run\\.Round|hunt\\.Trial|pointers\\.(Corrupter|MatrixImages|Observation)"
          + "|crash\\.(CrashStudy|CutChain|Measurement|PromiseSearch|Recoverer|WorkloadShrinker)|internal\\.search\\.(Base|Recipe|Tree)"
          + "|export\\.NewfsRecipe|regress\\.SoundImages)";

  private static final ArchRule ONLY_THE_REPRODUCER_REPLAYS =
      noClasses()
          .that()
          .haveNameNotMatching(RUNS_TRIALS + "|dev\\.baddir\\.internal\\.reproducer\\.Reproducer")
          .should()
          .accessTargetWhere(
              DescribedPredicate.describe("runs a workload", ArchitectureTest::runsAWorkload));

  /** The control for that rule. */
  static final class SecondReplayer {
    boolean shows(SavedFinding saved, Vm vm) {
      return saved.load().reproduce(vm).isFatal();
    }
  }

  private static boolean runsAWorkload(JavaAccess<?> access) {
    JavaClass owner = access.getTargetOwner();
    return (owner.isEquivalentTo(Vm.class)
            || owner.isEquivalentTo(Round.class)
            || owner.isEquivalentTo(Case.class))
        && Set.of("attempt", "run", "reproduce", "glance").contains(access.getName());
  }

  private static String[] packagesOf(List<List<String>> floors) {
    return floors.stream()
        .flatMap(List::stream)
        .map(name -> "dev.baddir" + name)
        .toArray(String[]::new);
  }

  private static String homeOf(JavaClass type) {
    return CASES.test(type.getBaseComponentType())
        ? "dev.baddir.internal.reproducer"
        : type.getPackageName();
  }

  private static DescribedPredicate<JavaClass> on(List<List<String>> floors) {
    return DescribedPredicate.describe(
        "are on " + floors, type -> List.of(packagesOf(floors)).contains(homeOf(type)));
  }

  @Test
  void noPackageIsInACycle() {
    slices()
        .assignedFrom(
            new SliceAssignment() {
              @Override
              public SliceIdentifier getIdentifierOf(JavaClass type) {
                return homeOf(type).startsWith("dev.")
                    ? SliceIdentifier.of(homeOf(type))
                    : SliceIdentifier.ignore();
              }

              @Override
              public String getDescription() {
                return "packages";
              }
            })
        .should()
        .beFreeOfCycles()
        .check(ALL);
  }

  @Test
  void aFloorUsesNoneAboveIt() {
    for (int floor = 1; floor < FLOORS.size(); floor++) {
      noClasses()
          .that(on(FLOORS.subList(0, floor)))
          .should()
          .dependOnClassesThat(on(FLOORS.subList(floor, floor + 1)))
          .check(ALL);
    }
  }

  @Test
  void onlyTheReproducerReplays() {
    ONLY_THE_REPRODUCER_REPLAYS.check(ALL);
    // What may run a trial cannot get hold of a saved case.
    noClasses()
        .that()
        .haveNameMatching(RUNS_TRIALS)
        .should()
        .dependOnClassesThat()
        .belongToAnyOf(SavedFinding.class)
        .check(ALL);

    assertThat(
            ONLY_THE_REPRODUCER_REPLAYS
                .evaluate(new ClassFileImporter().importClasses(SecondReplayer.class))
                .hasViolation())
        .isTrue();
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
        .resideOutsideOfPackages("..guest", "..triage", "dev.baddir.images..")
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
        .resideInAnyPackage(packagesOf(FLOORS))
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
        .definedBy(packagesOf(FLOORS))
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
