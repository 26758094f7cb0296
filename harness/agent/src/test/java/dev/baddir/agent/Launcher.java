package dev.baddir.agent;

import java.io.IOException;
import java.util.List;

/** A program that knows nothing of baddir: on a byte of input it runs its arguments. */
public final class Launcher {
  private Launcher() {}

  public static void main(String[] command) throws IOException, InterruptedException {
    System.out.println("ready");
    System.in.read();
    ProcessBuilder builder = new ProcessBuilder(command).inheritIO();
    int status = builder.start().waitFor();
    System.out.println(builder.command().equals(List.of(command)) ? "ended " + status : "changed");
    System.in.read(); // Stays, so that its beans can be read.
  }
}
