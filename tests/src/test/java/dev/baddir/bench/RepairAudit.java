package dev.baddir.bench;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.images.Guest;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Device.FsckReport;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.zip.GZIPInputStream;

/** Has FreeBSD's own fsck and kernel judge the repair of every recorded mutant. */
final class RepairAudit {
  private static final Path CORPUS = Path.of("disk-backend/filesystems/src/test/resources/freebsd");

  private RepairAudit() {}

  static void run() throws IOException {
    Snapshot base = VirtualDisk.open(CORPUS.resolve("clean/ufs2-su.img.zst")).snapshot();
    Map<String, Integer> counts = new TreeMap<>();
    try (Vm vm = Vm.boot(Guest.freebsd());
        InputStream in =
            new GZIPInputStream(Files.newInputStream(CORPUS.resolve("mutants.jsonl.gz")))) {
      for (JsonNode mutant :
          new ObjectMapper().readerFor(JsonNode.class).<JsonNode>readValues(in).readAll()) {
        VirtualDisk disk = base.fork();
        mutant
            .get("patch")
            .forEach(
                patch ->
                    disk.write(
                        patch.get("offset").asLong(),
                        HexFormat.of().parseHex(patch.get("hex").asText())));
        Outcome outcome =
            vm.attempt(
                Workload.of(
                    Ufs.on(disk).repair().image().fork(),
                    "fsck -fn",
                    "mount rw",
                    "read /a",
                    "probe /",
                    "add / 0",
                    "append /a 9000",
                    "rename /a/b/c /moved",
                    "remove /a",
                    "umount"));
        Optional<FsckReport> fsck =
            outcome
                .last(Operation.FSCK)
                .map(result -> FsckReport.parse(result.status(), result.output()));
        String result =
            (fsck.filter(FsckReport::isClean).isPresent() ? "fsck content" : "fsck complains")
                + ", kernel "
                + outcome.status();
        counts.merge(result, 1, Integer::sum);
        if (!result.equals("fsck content, kernel SURVIVED")) {
          Benchmarks.say(
              "%s: %s %s %s",
              mutant.get("change").asText(),
              result,
              fsck.map(FsckReport::complaints).orElse(List.of()),
              outcome.finding().map(Finding::title).orElse(""));
        }
      }
      Benchmarks.say("%s on %s", counts, vm.kernel());
    }
  }
}
