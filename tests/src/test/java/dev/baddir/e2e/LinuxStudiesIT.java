package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.crash.CrashStudy;
import dev.baddir.disk.CrashState;
import dev.baddir.disk.DiskModel;
import dev.baddir.disk.Fault;
import dev.baddir.disk.Fault.Effect;
import dev.baddir.disk.Images;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.PointerMap;
import dev.baddir.images.GuestStore;
import dev.baddir.internal.crash.CrashTotals;
import dev.baddir.internal.pointers.Corrupter;
import dev.baddir.internal.pointers.Matrix;
import dev.baddir.internal.pointers.PointerStudy;
import dev.baddir.internal.report.Report;
import dev.baddir.junit.PointerTests;
import dev.baddir.junit.QemuTest;
import dev.baddir.pointers.Cell;
import dev.baddir.pointers.Cell.Behaviour;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicContainer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@QemuTest(guest = "linux")
class LinuxStudiesIT {
  @TempDir Path folder;

  @Test
  void ext3SurvivesEveryCutThatItsFlushesAllow(RunOptions options) {
    Run run =
        CrashStudy.of(options.seed(1))
            .churns(1)
            .model(DiskModel.of(DiskModel.Ordering.VOLATILE).limit(60))
            .sample(2)
            .run();

    assertThat(run.findings()).isEmpty();
    assertThat(CrashTotals.of(run).states())
        .containsOnlyKeys("clean")
        .allSatisfy((verdict, count) -> assertThat(count).isGreaterThan(30));
    assertThat(CrashTotals.of(run).recoveries()).containsKeys("foreground", "interrupted");
    assertThat(Report.write(run)).content().contains("<rect class=\"journal\"");
  }

  @ParameterizedTest
  @CsvSource({"false, true", "true, false"})
  void anFsyncedFileIsThereUnlessTheFlushLied(
      boolean lies, boolean alwaysThere, Vm vm, VirtualDisk disk) {
    vm.attach(disk).format(FileSystemType.EXT3);
    disk.arm(lies ? List.of(Fault.of(new Effect.LieOnFlush())) : List.of());
    disk.startRecording();
    vm.run(
        Workload.of(disk, "mount rw", "create /mail 5000", "fsync /mail", "mark saved", "umount"));
    List<Boolean> there = new ArrayList<>();
    for (CrashState state :
        disk.stopRecording().states(DiskModel.of(DiskModel.Ordering.VOLATILE).limit(30))) {
      if (state.mayFollow("saved")) {
        there.add(
            vm.attempt(Workload.of(state.disk(), "mount rw", "verify /mail 5000", "umount"))
                .failures()
                .isEmpty());
      }
    }

    assertThat(there).isNotEmpty();
    assertThat(there.contains(false)).isNotEqualTo(alwaysThere);
  }

  @ParameterizedTest
  @CsvSource({
    "EXT3, file data, 14, out of bounds, file data",
    "NTFS, FileData, 27, Out-of-Bounds, FileData",
    "UFS2, direct, 16, out of bounds, file data"
  })
  void aRowOfEachMatrix(
      FileSystemType type,
      String pointer,
      int columns,
      String outside,
      String otherFile,
      RunOptions options) {
    Run run = PointerStudy.of(options, type).pointers(List.of(pointer)).run();
    Map<String, Cell> row =
        Matrix.of(run).cells().stream().collect(Collectors.toMap(Cell::target, cell -> cell));
    Report.write(run);

    assertThat(row).hasSize(columns);
    assertThat(row.get(outside))
        .returns(Behaviour.DETECTS, Cell::behaviour)
        .returns(Cell.Check.SANITY, Cell::check);
    assertThat(row.get(otherFile))
        .returns(Behaviour.UNDETECTED, Cell::behaviour)
        .returns(Cell.Effect.WRONG_OR_LOST_DATA, Cell::effect);
    assertThat(run.folder().resolve("matrix.csv")).content().hasLineCount(columns + 1);
  }

  /** Linux would see that time has jumped, and say so in the middle of some cell. */
  @Test
  void aResetLeavesTheConsoleQuiet(Vm vm, VirtualDisk disk) {
    vm.run(Workload.of(disk, "wait 2000"));
    vm.reset();

    assertThat(vm.run(Workload.of(disk, "wait 2000")).console()).isEmpty();
  }

  @TestFactory
  Stream<DynamicContainer> ext3SurvivesAFalseInodeTable(Vm vm) {
    return PointerTests.of(vm, FileSystemType.EXT3)
        .filter(row -> row.getDisplayName().equals("inode table"));
  }

  private static long first(String regex, String text) {
    return Long.decode(
        Pattern.compile(regex)
            .matcher(text)
            .results()
            .findFirst()
            .orElseThrow(() -> new AssertionError(text))
            .group(1));
  }

  private PointerMap mapOf(Vm vm, FileSystemType type) {
    Snapshot image = new Corrupter(vm, GuestStore.standard(), type).image();
    Images.save(image, folder.resolve("image"));
    return Corrupter.mapOf(image, type);
  }

  @Test
  void ext3AddressesAgreeWithE2fsprogs(Vm vm) {
    PointerMap map = mapOf(vm, FileSystemType.EXT3);
    String dump = Cli.tool("dumpe2fs", folder.resolve("image"));
    Function<String, Long> blockOf =
        file ->
            first(
                "(\\d+)",
                Cli.tool("debugfs", "-R", "bmap " + file + " 0", folder.resolve("image")));

    assertThat(map.pointers().values())
        .map(site -> site.orElseThrow().address())
        .containsExactly(
            first("Block bitmap at (\\d+)", dump),
            first("Inode bitmap at (\\d+)", dump),
            first("Inode table at (\\d+)", dump),
            blockOf.apply("<8>"),
            blockOf.apply("/"),
            blockOf.apply("/directory"),
            blockOf.apply("/file"));
    assertThat(
            Cli.tool(
                "debugfs",
                "-R",
                "testb " + map.targets().get("unallocated").orElseThrow().applyAsLong(1),
                folder.resolve("image")))
        .contains("not in use");
  }

  @Test
  void ntfsAddressesAndFixUpsAgreeWithNtfsinfo(Vm vm) {
    PointerMap map = mapOf(vm, FileSystemType.NTFS);
    BiFunction<Path, String, Long> clusterOf =
        (image, file) ->
            first(
                "(?s)attribute \\$(?:DATA|INDEX_ALLOCATION).*?Runlist:.*?0x0\\s+(0x\\w+)",
                Cli.tool("ntfsinfo", "-v", "-F", file, image));
    VirtualDisk moved = VirtualDisk.open(folder.resolve("image"));
    moved.apply(map.pointers().get("FileData").orElseThrow().setTo().apply(0x123456));
    moved.export(folder.resolve("moved"));

    assertThat(map.pointers())
        .hasSize(14)
        .allSatisfy((name, site) -> assertThat(site).as(name).isPresent());
    Map.of(
            "MFT0-MFT",
            "$MFT",
            "Boot-MFT0",
            "$MFT",
            "Boot-MFTM",
            "$MFTMirr",
            "LogFile",
            "$LogFile",
            "SDS",
            "$Secure",
            "UpCase",
            "$UpCase",
            "DirIndxBuf",
            "/directory",
            "FileData",
            "/file")
        .forEach(
            (pointer, file) ->
                assertThat(map.pointers().get(pointer).orElseThrow().address())
                    .as(pointer)
                    .isEqualTo(clusterOf.apply(folder.resolve("image"), file)));
    assertThat(clusterOf.apply(folder.resolve("moved"), "/file")).isEqualTo(0x123456);
  }
}
