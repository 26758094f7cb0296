package dev.baddir.bench;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.baddir.images.Guest;
import dev.baddir.images.GuestImage;
import dev.baddir.images.GuestStore;
import dev.baddir.vm.QemuHost;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.awaitility.Awaitility;
import org.zeroturnaround.exec.ProcessExecutor;

/**
 * fio over NBD against nbdkit and qemu-nbd, and a guest over vhost-user against
 * qemu-storage-daemon.
 */
final class DiskBenchmark {
  private static final List<String> JOBS =
      List.of("randread 4k 1", "randread 4k 32", "randwrite 4k 1", "randwrite 4k 32", "read 1m 4");
  private static final int BYTES = 128 << 20;
  private static final int ROUNDS = 3;

  private DiskBenchmark() {}

  static void run(Path work) throws Exception {
    byte[] contents = new byte[BYTES];
    new Random(1).nextBytes(contents);
    String image = Files.write(work.resolve("disk.img"), contents).toAbsolutePath().toString();
    Path socket = Files.createTempDirectory("bench").resolve("socket");
    Map<String, List<String>> servers = new LinkedHashMap<>();
    servers.put("baddir", Benchmarks.baddir("serve", image, "--nbd", "unix:" + socket));
    servers.put(
        "nbdkit memory", List.of("nbdkit", "-f", "-U", socket.toString(), "memory", "" + BYTES));
    servers.put(
        "nbdkit cow",
        List.of("nbdkit", "-f", "-U", socket.toString(), "--filter=cow", "file", image));
    servers.put("qemu-nbd", List.of("qemu-nbd", "-t", "-f", "raw", "-k", socket.toString(), image));
    Map<String, List<double[]>> rounds = new LinkedHashMap<>();
    // The servers take turns, so that a slow minute of the machine's falls on them all.
    for (int round = 0; round < ROUNDS; round++) {
      for (Map.Entry<String, List<String>> server : servers.entrySet()) {
        rounds
            .computeIfAbsent(server.getKey(), any -> new ArrayList<>())
            .add(
                serving(
                    server.getValue(),
                    socket,
                    () -> {
                      if (server.getKey().endsWith("memory")) {
                        fio(socket, "write 1m 4"); // Or its reads would be of holes.
                      }
                      return JOBS.stream().mapToDouble(job -> fio(socket, job)).toArray();
                    }));
      }
    }
    Map<String, double[]> rates = new LinkedHashMap<>();
    rounds.forEach((server, rows) -> rates.put(server, medians(rows)));
    for (int i = 0; i < JOBS.size(); i++) {
      int job = i;
      double best =
          rates.values().stream().skip(1).mapToDouble(row -> row[job]).max().orElseThrow();
      Benchmarks.say(
          "%-16s %s: %.2f of the best peer",
          JOBS.get(i),
          rates.entrySet().stream()
              .map(row -> row.getKey() + " " + Math.round(row.getValue()[job]))
              .toList(),
          rates.get("baddir")[i] / best);
    }
    List<String> daemon =
        List.of(
            "qemu-storage-daemon",
            "--blockdev",
            "file,node-name=disk,filename=" + image,
            "--export",
            "vhost-user-blk,id=disk,node-name=disk,writable=on,addr.type=unix,addr.path=" + socket);
    double[] ours =
        serving(
            Benchmarks.baddir("serve", image, "--vhost-user", socket.toString()),
            socket,
            () -> fromGuest(socket));
    double[] theirs = serving(daemon, socket, () -> fromGuest(socket));
    for (int i = 0; i < ours.length; i++) {
      Benchmarks.say(
          "vhost-user %s: baddir %.2f s, qemu-storage-daemon %.2f s: %.2f of its speed",
          List.of("4 KiB reads", "4 KiB writes", "1 MiB reads").get(i),
          ours[i],
          theirs[i],
          theirs[i] / ours[i]);
    }
    Files.delete(Path.of(image));
    Files.delete(socket.getParent());
  }

  private static double[] medians(List<double[]> rows) {
    return IntStream.range(0, JOBS.size())
        .mapToDouble(
            job -> rows.stream().mapToDouble(row -> row[job]).sorted().toArray()[ROUNDS / 2])
        .toArray();
  }

  private static double[] serving(List<String> command, Path socket, Callable<double[]> client)
      throws Exception {
    Process server = new ProcessExecutor(command).start().getProcess();
    try {
      Awaitility.await().until(() -> Files.exists(socket));
      return client.call();
    } finally {
      server.destroy();
      server.waitFor();
      Files.deleteIfExists(socket);
    }
  }

  /** Requests a second. */
  private static double fio(Path socket, String job) {
    String[] parts = job.split(" ");
    try {
      String output =
          new ProcessExecutor(
                  "fio",
                  "--name=job",
                  "--ioengine=nbd",
                  "--uri=nbd+unix:///?socket=" + socket,
                  "--rw=" + parts[0],
                  "--bs=" + parts[1],
                  "--iodepth=" + parts[2],
                  "--time_based",
                  "--ramp_time=1",
                  "--runtime=1",
                  "--output-format=json")
              .readOutput(true)
              .exitValueNormal()
              .execute()
              .outputUTF8();
      return new ObjectMapper()
          .readTree(output.substring(output.indexOf('{')))
          .at("/jobs/0/" + parts[0].replace("rand", "") + "/iops")
          .asDouble();
    } catch (Exception e) {
      throw new IllegalStateException(e);
    }
  }

  /**
   * Boots the Linux guest's kernel with a shell on its console, and times direct I/O to the
   * socket's disk: the best of three.
   */
  private static double[] fromGuest(Path socket) throws Exception {
    GuestImage.Linux linux = (GuestImage.Linux) GuestStore.standard().resolve(Guest.linux());
    String script =
        "/bin/busybox --install -s /bin; mkdir /proc; mount -t proc p /proc; mount -t devtmpfs d /dev; for m in /modules/*virtio*; do insmod $m; done; "
            + "for i in 1 2 3; do time dd if=/dev/vda of=/dev/null bs=4k count=5000 iflag=direct; time dd if=/dev/zero of=/dev/vda bs=4k count=5000 oflag=direct; "
            + "time dd if=/dev/vda of=/dev/null bs=1M iflag=direct; done";
    String console =
        new ProcessExecutor(
                "qemu-system-x86_64",
                "-accel",
                QemuHost.local().accelerator(),
                "-nodefaults",
                "-display",
                "none",
                "-serial",
                "stdio",
                "-no-reboot",
                "-m",
                "256",
                "-object",
                "memory-backend-memfd,id=ram,size=256M,share=on",
                "-machine",
                "memory-backend=ram",
                "-kernel",
                linux.kernel().toString(),
                "-initrd",
                linux.initramfs().toString(),
                "-append",
                "console=ttyS0 quiet panic=-1 rdinit=/bin/busybox -- sh -c \"" + script + "\"",
                "-chardev",
                "socket,id=disk,path=" + socket,
                "-device",
                "vhost-user-blk-pci,chardev=disk")
            .readOutput(true)
            .timeout(3, TimeUnit.MINUTES)
            .execute()
            .outputUTF8();
    double[] times =
        Pattern.compile("real\\s+0m ([\\d.]+)s")
            .matcher(console)
            .results()
            .mapToDouble(time -> Double.parseDouble(time.group(1)))
            .toArray();
    if (times.length != 9 || console.contains("dd: ")) {
      throw new IllegalStateException(console);
    }
    return IntStream.range(0, 3)
        .mapToDouble(job -> Math.min(times[job], Math.min(times[job + 3], times[job + 6])))
        .toArray();
  }
}
