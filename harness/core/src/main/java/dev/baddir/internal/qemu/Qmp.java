package dev.baddir.internal.qemu;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Sockets;
import dev.baddir.disk.internal.Threads;
import dev.baddir.internal.support.Json;
import dev.baddir.internal.support.VmLostException;
import dev.baddir.internal.support.Waits;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;

/** A client of the QEMU Machine Protocol. */
final class Qmp implements AutoCloseable {
  private static final Duration ANSWER_LIMIT = Duration.ofMinutes(2);

  private final SocketChannel socket;
  private final BlockingQueue<JsonNode> replies = new LinkedBlockingQueue<>();
  private final BlockingQueue<JsonNode> concludedJobs = new LinkedBlockingQueue<>();
  private volatile CompletableFuture<String> restart = new CompletableFuture<>();
  private volatile boolean closed;
  private volatile boolean stopped;
  private volatile boolean owesPing;
  private long lastPing;

  Qmp(SocketChannel socket) {
    this.socket = socket;
    Threads.start("qmp", this::listen);
    take(replies); // The greeting.
    execute("qmp_capabilities", Map.of());
  }

  private void listen() {
    ByteArrayOutputStream line = new ByteArrayOutputStream();
    ByteBuffer buffer = ByteBuffer.allocate(4096);
    try {
      while (socket.read(buffer.clear()) >= 0) {
        for (buffer.flip(); buffer.hasRemaining(); ) {
          byte next = buffer.get();
          line.write(next);
          if (next == '\n') {
            dispatch(Json.MAPPER.readTree(line.toByteArray()));
            line.reset();
          }
        }
      }
    } catch (IOException e) {
      // Told to the waiters below.
    }
    closed = true;
    replies.add(Json.MAPPER.missingNode());
    concludedJobs.add(Json.MAPPER.missingNode());
  }

  private void dispatch(JsonNode message) {
    switch (message.path("event").asText()) {
      case "" -> {
        if (message.has("id")) {
          owesPing = false;
        } else {
          replies.add(message);
        }
      }
      case "JOB_STATUS_CHANGE" -> {
        if (message.at("/data/status").asText().equals("concluded")) {
          concludedJobs.add(message);
        }
      }
      case "RESET" -> {
        if (message.at("/data/guest").asBoolean()) {
          restart.complete("reset");
        }
      }
      case "STOP" -> stopped = true;
      case "RESUME" -> stopped = false;
      default -> {}
    }
  }

  /** Completes when the guest resets its own machine, as on a triple fault. */
  CompletableFuture<String> restart() {
    return restart;
  }

  /** It asks nothing, since QEMU does not answer while it waits for a request to end. */
  boolean isStopped() {
    return stopped;
  }

  void forgetRestart() {
    restart = new CompletableFuture<>();
  }

  /** Whether QEMU has answered since the last call. It does not wait for the next answer. */
  synchronized boolean ping() {
    if (owesPing) {
      if (System.nanoTime() - lastPing > ANSWER_LIMIT.toNanos()) {
        throw new VmLostException("QEMU does not answer");
      }
      return false;
    }
    owesPing = true;
    lastPing = System.nanoTime();
    send(Map.of("execute", "query-status", "id", "ping"));
    return true;
  }

  private void send(Map<String, ?> message) {
    try {
      ByteBuffer request = UTF_8.encode(Json.line(message) + "\n");
      while (request.hasRemaining()) {
        socket.write(request);
      }
    } catch (IOException e) {
      throw new VmLostException("QEMU has ended");
    }
  }

  synchronized JsonNode execute(String command, Map<String, ?> arguments) {
    send(Map.of("execute", command, "arguments", arguments));
    JsonNode reply = take(replies);
    if (reply.has("error")) {
      throw new HarnessException(
          "QEMU refused " + command + ": " + reply.at("/error/desc").asText());
    }
    return reply.path("return");
  }

  /** Runs a command that starts a job, and waits for the job's end. */
  synchronized void runJob(String command, Map<String, ?> arguments) {
    Map<String, Object> withId = new HashMap<>(arguments);
    withId.put("job-id", "job");
    execute(command, withId);
    take(concludedJobs);
    JsonNode job = execute("query-jobs", Map.of()).path(0);
    execute("job-dismiss", Map.of("id", "job"));
    if (job.has("error")) {
      throw new HarnessException("QEMU's " + command + " failed: " + job.path("error").asText());
    }
  }

  private JsonNode take(BlockingQueue<JsonNode> queue) {
    try {
      JsonNode message = queue.poll(closed ? 0 : ANSWER_LIMIT.toSeconds(), TimeUnit.SECONDS);
      if (message == null || message.isMissingNode()) {
        throw new VmLostException(closed ? "QEMU has ended" : "QEMU does not answer");
      }
      return message;
    } catch (InterruptedException e) {
      throw Waits.interrupted(e);
    }
  }

  @Override
  public void close() {
    Sockets.close(socket);
  }
}
