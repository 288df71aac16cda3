package io.pgwire.impl.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * A loopback server that follows a script, for what a real PostgreSQL will not do.
 *
 * {@snippet :
 * try (var server = ScriptedBackend.start(client -> client.login().send('?').awaitHangUp())) {
 *   Pg.connect(server.url());
 * }
 * }
 *
 * <p>A connection closes when its script ends. {@link #close} waits for the scripts and fails the
 * test if one threw or is stuck, so a script may assert, and one that ends in {@link
 * ScriptedSession#awaitHangUp} proves that the client closed its socket.
 */
public final class ScriptedBackend implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofSeconds(10);

  /** What the server does on one connection. */
  @FunctionalInterface
  public interface Script {
    void run(ScriptedSession client) throws Exception;
  }

  private record Running(Socket socket, Thread thread) {}

  private final ServerSocket listener;
  private final Thread acceptor;
  private final List<Running> sessions = new CopyOnWriteArrayList<>();
  private final List<Throwable> failures = new CopyOnWriteArrayList<>();

  private ScriptedBackend(List<Script> scripts) throws IOException {
    listener = new ServerSocket(0, 128, InetAddress.getByAddress(new byte[] {127, 0, 0, 1}));
    acceptor = Thread.ofVirtual().name("scripted-backend").start(() -> accept(scripts));
  }

  /** Starts a server. Connections take the scripts in order, and the last script repeats. */
  public static ScriptedBackend start(Script... scripts) {
    try {
      return new ScriptedBackend(List.of(scripts));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public int port() {
    return listener.getLocalPort();
  }

  /** Returns a URL with a user and a password, to which a query may be appended. */
  public String url() {
    return "postgresql://test:secret@127.0.0.1:" + port() + "/test";
  }

  /** Returns how many connections have been accepted. */
  public int connections() {
    return sessions.size();
  }

  private void accept(List<Script> scripts) {
    try {
      while (true) {
        Socket socket = listener.accept();
        Script script = scripts.get(Math.min(sessions.size(), scripts.size() - 1));
        Thread thread = Thread.ofVirtual().unstarted(() -> play(script, socket));
        sessions.add(new Running(socket, thread));
        thread.start();
      }
    } catch (IOException e) {
      if (!listener.isClosed()) {
        failures.add(e);
      }
    }
  }

  private void play(Script script, Socket socket) {
    try (socket) {
      script.run(new ScriptedSession(socket));
    } catch (Throwable e) {
      failures.add(e);
    }
  }

  @Override
  public void close() {
    try {
      listener.close();
      acceptor.join();
      long deadline = System.nanoTime() + PATIENCE.toNanos();
      for (Running session : sessions) {
        if (!session.thread().join(Duration.ofNanos(deadline - System.nanoTime()))) {
          failures.add(new AssertionError("the script did not end; is the client still open?"));
          session.socket().close();
          session.thread().interrupt();
        }
      }
    } catch (IOException | InterruptedException e) {
      throw new AssertionError("could not stop the scripted backend", e);
    }
    if (!failures.isEmpty()) {
      throw new AssertionError("a script failed: " + failures.getFirst(), failures.getFirst());
    }
  }
}
