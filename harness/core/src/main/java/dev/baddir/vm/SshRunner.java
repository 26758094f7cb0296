package dev.baddir.vm;

import dev.baddir.fs.FileSystemType;
import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.Commands;
import dev.baddir.workload.Step;
import java.io.OutputStream;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Runs steps as one shell script over SSH: slow, and needing nothing but the base system. */
record SshRunner(Ssh ssh, OperatingSystem system) implements Runner {
  private static final String GROUP_FILE = "/tmp/baddir.group";

  @Override
  public void start(Job job, List<Step> steps, FileSystemType type, String device, Duration limit) {
    StringBuilder script =
        new StringBuilder(
            "echo $$ >" + GROUP_FILE + "; dev=" + device + " mnt=" + Vm.MOUNT_POINT + "\n");
    List<String> commands = new Commands(system, type).of(steps);
    for (int i = 0; i < steps.size(); i++) {
      script
          .append("{ ")
          .append(commands.get(i))
          .append("\n} 2>&1; status=$?; printf '\\000%d\\000' $status\n");
      if (steps.get(i).operation().isGate()) {
        script.append("[ $status = 0 ] || exit\n");
      }
    }
    OutputStream results =
        new OutputStream() {
          @Override
          public void write(int next) {
            job.receive(new byte[] {(byte) next}, 1);
          }
        };
    job.endWith(ssh.start(script + "exit 0\n", results));
  }

  @Override
  public Duration patience(Step step, FileSystemType type, Duration limit) {
    return Job.programLimit(limit);
  }

  /** sshd gives each command a process group of its own. */
  @Override
  public boolean canBeKilled(Job job, Duration limit) {
    String kill =
        "group=$(cat "
            + GROUP_FILE
            + "); kill -9 -$group; while kill -0 -$group; do sleep 0.1; done; exit 0";
    CompletableFuture<Integer> killed = ssh.start(kill, OutputStream.nullOutputStream());
    return Waits.forAny(Job.programLimit(limit), killed)
        && !killed.isCompletedExceptionally()
        && killed.join() == 0;
  }
}
