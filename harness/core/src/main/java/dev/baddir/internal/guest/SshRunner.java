package dev.baddir.internal.guest;

import dev.baddir.internal.executor.Commands;
import dev.baddir.internal.executor.Job;
import dev.baddir.internal.executor.Runner;
import dev.baddir.internal.support.Waits;
import dev.baddir.workload.Step;
import java.io.OutputStream;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Runs steps as one shell script over SSH: slow, and needing nothing but the base system. */
record SshRunner(Ssh ssh, GuestOs os) implements Runner {
  private static final String GROUP_FILE = "/tmp/baddir.group";

  static String preamble(GuestOs os, boolean setClock) {
    return setClock ? os.setClock(Instant.now().getEpochSecond()) + " >/dev/null 2>&1; " : "";
  }

  @Override
  public void start(Job job, Preparation preparation) {
    StringBuilder script =
        new StringBuilder(
            preamble(os, preparation.setsClock())
                + Commands.on(job.device)
                + "echo $$ >"
                + GROUP_FILE
                + "\n");
    List<String> commands = job.commands.of(job.steps);
    for (int i = 0; i < commands.size(); i++) {
      script.append(
          "{ " + commands.get(i) + "\n} 2>&1; status=$?; printf '\\000%d\\000' $status\n");
      if (job.steps.get(i).operation().isGate()) {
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
  public Duration patience(Job job, Step step) {
    return job.programLimit().plus(Job.waitOf(step));
  }

  /** sshd gives each command a process group of its own. */
  @Override
  public boolean canBeKilled(Job job) {
    String kill =
        "group=$(cat "
            + GROUP_FILE
            + "); kill -9 -$group; while kill -0 -$group; do sleep 0.1; done; exit 0";
    CompletableFuture<Integer> killed = ssh.start(kill, OutputStream.nullOutputStream());
    return Waits.forAny(job.programLimit(), killed)
        && !killed.isCompletedExceptionally()
        && killed.join() == 0;
  }
}
