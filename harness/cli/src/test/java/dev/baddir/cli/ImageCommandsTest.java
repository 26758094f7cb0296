package dev.baddir.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What depends on the process: its locale, the bytes of its arguments, and its heap. */
class ImageCommandsTest {
  @TempDir Path temp;

  /** Runs a script that must succeed, and gives one character for each byte that it printed. */
  private String shell(String script) throws Exception {
    ProcessBuilder builder =
        new ProcessBuilder(
                "sh",
                "-ec",
                "baddir() { \"$JAVA\" -Xmx96m -XX:TieredStopAtLevel=1 -Djava.io.tmpdir=."
                    + " dev.baddir.cli.Baddir \"$@\"; }\n"
                    + script)
            .directory(temp.toFile())
            .redirectErrorStream(true);
    builder.environment().put("JAVA", System.getProperty("java.home") + "/bin/java");
    builder.environment().put("CLASSPATH", System.getProperty("java.class.path"));
    Process process = builder.start();
    String output = new String(process.getInputStream().readAllBytes(), ISO_8859_1);
    assertThat(process.waitFor()).as(output).isZero();
    return output;
  }

  @ParameterizedTest
  @ValueSource(strings = {"C", "C.UTF-8"})
  void namesAreBytesInAnyLocale(String locale) throws Exception {
    String output =
        shell(
            "export LC_ALL="
                + locale
                + "\n"
                + """
                acute=$(printf 'caf\\351') grave=$(printf 'caf\\350') utf8=$(printf 'caf\\303\\251')
                mkdir "$grave" && cd "$grave"
                echo one >"$acute"; echo two >"$grave"; echo three >"$utf8"; echo four >'caf\\xe9'
                head -c 6000000 /dev/zero | tr '\\0' x >"big$acute"
                ln -s "..//$acute+%41/" link; ln -s "$PWD" absolute
                cd ..
                baddir mkfs a.img --from "$grave"
                baddir check a.img
                baddir ls a.img
                for name in "$acute" 'caf\\xe8' "$utf8" 'caf\\x5cxe9' link absolute; do
                  baddir cat a.img "/$name"
                done
                baddir corrupt a.img --entry "/$grave" d_type=4 -o b.img
                baddir diff a.img b.img | sed 's/^/diff: /'
                """);
    assertThat(output)
        .contains("a.img: clean", "\t/caf\\xe9\n", "\t/caf\\xe8\n", "\t/caf\\x5cxe9\n")
        .contains("\t6000000\t/bigcaf\\xe9\n")
        .contains("one\ntwo\nthree\nfour\n..//caf\u00e9+%41/" + temp.toRealPath() + "/caf\u00e8")
        .doesNotContain("caf\u00e8/")
        .containsPattern("diff: .*/caf\\\\xe8");
  }

  @Test
  void largeCompressedImageShowsProgressAndLeavesNoFile() throws Exception {
    byte[] ones = new byte[1 << 20];
    Arrays.fill(ones, (byte) 1);
    ByteArrayOutputStream member = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(member)) {
      out.write(ones);
    }
    try (OutputStream out = Files.newOutputStream(temp.resolve("ones"))) {
      for (int i = 0; i < 300; i++) {
        member.writeTo(out);
      }
    }
    assertThat(shell("baddir mkfs a.gz; cat ones >>a.gz; baddir check --json a.gz 2>err >out; ls"))
        .endsWith("\na.gz\nerr\nones\nout\n");
    assertThat(temp.resolve("err")).content().contains("unpacking a.gz: 64 MiB", ": 256 MiB");
    assertThat(temp.resolve("out")).content().startsWith("{").contains("\"clean\"");
  }
}
