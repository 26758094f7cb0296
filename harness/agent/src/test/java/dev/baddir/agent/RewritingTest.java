package dev.baddir.agent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RewritingTest {
  private static final String NBD = "file.driver=nbd,file.server.type=unix,file.server.path=/s";

  private static CommandLine line(String arguments) {
    return new CommandLine(List.of(("qemu-system-x86_64 " + arguments).split(" ")));
  }

  private static String arguments(CommandLine line) {
    return String.join(" ", line.words().subList(1, line.words().size()));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          -m 64 -drive file=a,if=virtio,aio=native | a | '' | -m 64 -drive if=virtio,format=raw,NBD
          --drive file=a,,b,format=qcow2,id=x | a,b | qcow2 | -drive id=x,format=raw,NBD
          -drive driver=raw,file.filename=a,readonly | a | raw | -drive readonly=on,format=raw,NBD
          -hdb a,b | a,b | '' | -drive media=disk,index=1,format=raw,NBD
          -drive file=f,if=pflash -drive file=c,media=cdrom -drive file=a | a | '' | -drive file=f,if=pflash -drive file=c,media=cdrom -drive format=raw,NBD
          -blockdev qcow2,node-name=d,file.driver=file,file.filename=a | a | qcow2 | -blockdev node-name=d,driver=raw,NBD
          -blockdev file,node-name=d,filename=a | a | raw | -blockdev node-name=d,driver=nbd,server.type=unix,server.path=/s
          -blockdev file,node-name=f,filename=a -blockdev qcow2,node-name=d,file=f | a | qcow2 | -blockdev node-name=f,driver=nbd,server.type=unix,server.path=/s -blockdev node-name=d,driver=raw,file=f
          -blockdev {"driver":"qcow2","node-name":"d","read-only":true,"backing":null,"file":{"driver":"file","filename":"/x/a"}} | /x/a | qcow2 | -blockdev node-name=d,read-only=on,driver=raw,NBD
          -blockdev file,node-name=c,filename=c -device ide-cd,drive=c -hda a | a | '' | -blockdev file,node-name=c,filename=c -device ide-cd,drive=c -drive media=disk,index=0,format=raw,NBD
          """)
  void theFirstDiskBecomesNbd(String before, String file, String format, String after) {
    CommandLine line = line(before);
    Drive drive = Drives.choose(line, "");
    drive.redirect().accept(Path.of("/s"));

    assertThat(drive.file()).isEqualTo(file);
    assertThat(drive.format()).isEqualTo(format);
    assertThat(arguments(line)).isEqualTo(after.replace("NBD", NBD));
  }

  @ParameterizedTest
  @CsvSource({"data,/x/b.img", "b.img,/x/b.img", "/x/b.img,/x/b.img", "low,c", "high,c"})
  void aDriveIsChosenByIdNodeNameOrFile(String wanted, String file) {
    CommandLine line =
        line(
            "-drive file=ab.img -drive file=/x/b.img,id=data"
                + " -blockdev file,node-name=low,filename=c -blockdev raw,node-name=high,file=low");

    assertThat(Drives.choose(line, wanted).file()).isEqualTo(file);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          -m 64 -drive | '' | no -drive or -blockdev
          -drive file=a | other | 'other'
          -drive file=a,format=vmdk | '' | vmdk
          -drive file=fat:folder | '' | not a plain file
          -drive file=a,format=raw,offset=512 | '' | 'offset'
          -drive file=a -loadvm ready | '' | -loadvm
          -blockdev file,node-name=f,filename=a -blockdev luks,node-name=d,file=f | '' | luks
          -blockdev file,node-name=f,filename=a -blockdev qcow2,node-name=d,file=f,backing=b | '' | 'backing'
          -blockdev {"driver": | '' | not JSON
          """)
  void whatCannotBeServedIsRefusedWithTheReason(String arguments, String wanted, String reason) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Drives.choose(line(arguments), wanted))
        .withMessageContaining(reason);
  }

  @Test
  void aFormatThatQemuWouldGuessIsNotServedAsRaw(@TempDir Path folder) throws IOException {
    Files.writeString(folder.resolve("a"), "KDMV" + "\0".repeat(508));

    assertThatIllegalArgumentException()
        .isThrownBy(() -> Drives.choose(line("-drive file=a"), "").open(folder))
        .withMessageContaining("neither raw nor qcow2");
    assertThat(Drives.choose(line("-drive file=a,format=raw"), "").open(folder).size())
        .isEqualTo(512);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          -serial stdio | /w/serial0 | -serial chardev:serial0 -chardev stdio,id=serial0,logfile=/w/serial0
          -serial vc -serial file:a,b | /w/serial1 | -serial vc -serial chardev:serial1 -chardev file,path=a,,b,id=serial1,logfile=/w/serial1
          -chardev pty,id=c -serial chardev:c | /w/serial0 | -chardev pty,id=c,logfile=/w/serial0 -serial chardev:c
          -chardev pty,id=c,logfile=log -serial chardev:c | /d/log | -chardev pty,id=c,logfile=log -serial chardev:c
          -chardev pty,id=c,logfile=/dev/stdout -serial chardev:c | '' | -chardev pty,id=c,logfile=/dev/stdout -serial chardev:c
          -serial mon:stdio | '' | -serial mon:stdio
          """)
  void aSerialPortIsOnlyEverCopied(String before, String watched, String after) {
    CommandLine line = line(before);

    assertThat(SerialPorts.tap(line, Path.of("/d"), Path.of("/w")))
        .map(log -> log.file().toString())
        .isEqualTo(watched.isEmpty() ? List.of() : List.of(watched));
    assertThat(arguments(line)).isEqualTo(after);
  }

  @Test
  void theAgentsOptionsTakeSeveralFaultsAndEscapedCommas() {
    AgentOptions options = AgentOptions.parse("drive=d,fault=vanish,fault=error on=read,,write");

    assertThat(options.drive()).isEqualTo("d");
    assertThat(options.faults())
        .map(Object::toString)
        .containsExactly("vanish", "error errno=EIO on=read,write");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> AgentOptions.parse("disk=d"))
        .withMessageContaining("drive=NAME");
  }
}
