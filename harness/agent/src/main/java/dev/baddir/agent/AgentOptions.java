package dev.baddir.agent;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.Fault;
import dev.baddir.disk.FaultFile;
import dev.baddir.internal.support.StructureFaults;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * What follows {@code -javaagent:baddir-agent.jar=}.
 *
 * @param drive an id, a node name or a file name; empty for the first disk
 */
record AgentOptions(String drive, List<Fault> faults, List<Path> faultFiles) {
  static AgentOptions parse(String text) {
    String drive = "";
    List<Fault> faults = new ArrayList<>();
    List<Path> files = new ArrayList<>();
    for (String part : Settings.split(text)) {
      String[] pair = part.split("=", 2);
      switch (pair.length == 2 && !pair[1].isBlank() ? pair[0].strip() : "") {
        case "drive" -> drive = pair[1];
        case "fault" -> faults.add(FaultFile.parse(pair[1]));
        case "faults" -> files.add(Path.of(pair[1]));
        default ->
            throw new IllegalArgumentException(
                "'" + part + "' is not one of drive=NAME, fault=LINE and faults=FILE");
      }
    }
    // Structures can be located only once there is a disk, but a typing error can be shown now.
    files.forEach(file -> FaultFile.read(file, (fault, key, value) -> Optional.of(fault)));
    return new AgentOptions(drive, List.copyOf(faults), List.copyOf(files));
  }

  List<Fault> faultsFor(ByteSource disk) {
    List<Fault> all = new ArrayList<>(faults);
    faultFiles.forEach(file -> all.addAll(FaultFile.read(file, StructureFaults.in(disk))));
    return all;
  }
}
