package dev.baddir.internal.guest;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.security.KeyPair;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.apache.sshd.client.SshClient;
import org.apache.sshd.client.auth.password.PasswordIdentityProvider;
import org.apache.sshd.client.channel.ChannelExec;
import org.apache.sshd.client.config.hosts.HostConfigEntryResolver;
import org.apache.sshd.client.keyverifier.AcceptAllServerKeyVerifier;
import org.apache.sshd.client.session.ClientSession;
import org.apache.sshd.common.keyprovider.FileKeyPairProvider;
import org.apache.sshd.common.keyprovider.KeyIdentityProvider;
import org.apache.sshd.core.CoreModuleProperties;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionTimeoutException;
import org.jspecify.annotations.Nullable;

/** Root's shell in the guest. It connects when first used, and again after the guest is reset. */
final class Ssh implements AutoCloseable {
  private static final Duration LOGIN_LIMIT = Duration.ofSeconds(30);

  /**
   * Root's login shell may be csh, so the script goes to sh on standard input, and is read whole.
   */
  private static final String RUN_INPUT =
      "exec /bin/sh -c 'PATH=/sbin:/bin:/usr/sbin:/usr/bin; eval \"$(cat)\"'";

  private final Supplier<InetSocketAddress> address;
  private final KeyPair key;
  private final ExecutorService connector =
      Executors.newCachedThreadPool(
          task -> {
            Thread thread = new Thread(task, "baddir-ssh");
            thread.setDaemon(true);
            return thread;
          });
  private final AtomicLong generation = new AtomicLong();
  private final Set<ClientSession> sessions = ConcurrentHashMap.newKeySet();
  private @Nullable SshClient client;

  Ssh(Supplier<InetSocketAddress> address, KeyPair key) {
    this.address = address;
    this.key = key;
  }

  private synchronized SshClient client() {
    if (client == null) {
      client = SshClient.setUpDefaultClient();
      // The server is our own guest on loopback, and the user's ~/.ssh is none of our business.
      client.setServerKeyVerifier(AcceptAllServerKeyVerifier.INSTANCE);
      client.setHostConfigEntryResolver(HostConfigEntryResolver.EMPTY);
      String ownKey = System.getenv("BADDIR_SSH_KEY");
      client.setKeyIdentityProvider(
          ownKey == null
              ? KeyIdentityProvider.EMPTY_KEYS_PROVIDER
              : new FileKeyPairProvider(Path.of(ownKey)));
      client.setPasswordIdentityProvider(
          PasswordIdentityProvider.wrapPasswords(
              Objects.toString(System.getenv("BADDIR_SSH_PASSWORD"), "")));
      CoreModuleProperties.IDLE_TIMEOUT.set(client, Duration.ZERO);
      CoreModuleProperties.NIO2_READ_TIMEOUT.set(client, Duration.ZERO);
      CoreModuleProperties.TCP_NODELAY.set(client, true);
      CoreModuleProperties.NIO_WORKERS.set(client, 1);
      client.start();
    }
    return client;
  }

  /** Logs in if need be. */
  ClientSession session(Duration greetingLimit) throws IOException {
    Optional<ClientSession> open =
        sessions.stream()
            .filter(session -> session.isOpen() && session.isAuthenticated())
            .findFirst();
    if (open.isPresent()) {
      return open.get();
    }
    ClientSession session =
        client().connect("root", address.get()).verify(LOGIN_LIMIT).getSession();
    sessions.add(session);
    session.addCloseFutureListener(closed -> sessions.remove(session));
    try {
      // QEMU accepts a connection at once, whether or not the guest is listening yet.
      Awaitility.await()
          .pollInSameThread()
          .pollInterval(Duration.ofMillis(5))
          .atMost(greetingLimit)
          .until(() -> session.getServerVersion() != null || !session.isOpen());
      session.addPublicKeyIdentity(key);
      session.auth().verify(LOGIN_LIMIT);
      return session;
    } catch (IOException | ConditionTimeoutException e) {
      session.close(true);
      throw e instanceof IOException failure ? failure : new IOException("sshd does not answer", e);
    }
  }

  /**
   * Starts a script. The result is its exit status, -1 if it had none, or the failure to log in.
   */
  CompletableFuture<Integer> start(String script, OutputStream output) {
    return start(RUN_INPUT, new ByteArrayInputStream(script.getBytes(UTF_8)), output);
  }

  /** Starts a command that both sh and csh understand. */
  CompletableFuture<Integer> start(String command, InputStream input, OutputStream output) {
    CompletableFuture<Integer> status = new CompletableFuture<>();
    long born = generation.get();
    connector.execute(
        () -> {
          try {
            ClientSession session = session(LOGIN_LIMIT);
            if (born != generation.get()) {
              throw new IOException("the guest was reset");
            }
            ChannelExec channel = session.createExecChannel(command);
            channel.setIn(input);
            channel.setOut(output);
            channel.setErr(output);
            channel.addCloseFutureListener(
                closed -> status.complete(Objects.requireNonNullElse(channel.getExitStatus(), -1)));
            channel.open().verify(LOGIN_LIMIT);
          } catch (IOException | RuntimeException e) {
            status.completeExceptionally(e);
          }
        });
    return status;
  }

  /** Ends the connection politely, so that the guest forgets it before a snapshot is taken. */
  void logOut() throws IOException {
    for (ClientSession session : sessions) {
      session.close(false).await(LOGIN_LIMIT);
    }
  }

  /** Drops the connection. A guest that has panicked would never close it. */
  void disconnect() {
    generation.incrementAndGet();
    sessions.forEach(session -> session.close(true));
  }

  @Override
  public synchronized void close() {
    disconnect();
    connector.shutdownNow();
    if (client != null) {
      client.stop();
    }
  }
}
