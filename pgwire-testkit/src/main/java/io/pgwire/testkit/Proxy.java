package io.pgwire.testkit;

import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;

/**
 * A loopback TCP proxy to a {@link PgServer} that delays, stalls, cuts and records on request. Each
 * fault holds for what happens after its method returns.
 */
public final class Proxy implements AutoCloseable {
  private volatile InetSocketAddress target;
  private final int port;
  private final List<Link> links = new CopyOnWriteArrayList<>();
  private final Gate requests = new Gate();
  private final Gate replies = new Gate();
  private volatile Listener listener;
  private volatile Duration latency = Duration.ZERO;
  private volatile Duration connectDelay = Duration.ZERO;
  private volatile boolean recording;

  private record Listener(ServerSocket socket, Thread thread) {}

  private Proxy(InetSocketAddress target, ServerSocket socket) {
    this.target = target;
    port = socket.getLocalPort();
    listener = listen(socket);
  }

  /** Starts a proxy on a free port. */
  public static Proxy to(PgServer server) {
    try {
      return new Proxy(new InetSocketAddress(server.host(), server.port()), Os.listen());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns {@link PgServer#url()} by way of the proxy. */
  public String url() {
    return url("postgres");
  }

  /** Returns {@link PgServer#url(String)} by way of the proxy. */
  public String url(String database) {
    return PgServer.url(Os.LOOPBACK, port, database);
  }

  public int port() {
    return port;
  }

  /** Sends new connections to another server, as a name that has moved would. */
  public void moveTo(PgServer server) {
    target = new InetSocketAddress(server.host(), server.port());
  }

  /** Delays the bytes of each direction, so a round trip grows by twice as much. */
  public void latency(Duration oneWay) {
    latency = oneWay;
  }

  /** Forwards nothing, not even a close, on old and new connections. No byte is lost. */
  public void stall() {
    requests.shut();
    replies.shut();
  }

  /** Stalls only what the server sends. */
  public void stallReplies() {
    replies.shut();
  }

  /** Ends a stall. */
  public void resume() {
    requests.open();
    replies.open();
  }

  /** Closes both sides of every current connection, and drops the bytes on their way. */
  public void cut() {
    links.forEach(Link::close);
  }

  /** Closes the server's side of every current connection. The client's stays open and silent. */
  public void dropServerSide() {
    links.forEach(Link::dropServerSide);
  }

  /** Closes or reopens the port: new connections are refused, and current ones go on. */
  public void refuse(boolean refuse) {
    if (refuse) {
      closeQuietly(listener.socket());
      // The port is only released when the blocked accept returns.
      awaitEnd(listener.thread());
    } else if (listener.socket().isClosed()) {
      try {
        listener = listen(Os.listen(port));
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  /** Holds each new connection for a time before it reaches the server, as for a late cancel. */
  public void delayNewConnections(Duration delay) {
    connectDelay = delay;
  }

  /** Returns how many connections have been accepted. */
  public int connections() {
    return links.size();
  }

  /** Starts to record what clients send, and forgets what was recorded before. */
  public void record() {
    links.forEach(link -> link.sent.reset());
    recording = true;
  }

  /**
   * Returns what the proxy has read from a client since {@link #record()}.
   *
   * @param connection its place in the order of acceptance, from 0
   */
  public byte[] sent(int connection) {
    return links.get(connection).sent.toByteArray();
  }

  @Override
  public void close() {
    refuse(true);
    cut();
  }

  private Listener listen(ServerSocket socket) {
    return new Listener(socket, Thread.ofVirtual().name("proxy").start(() -> accept(socket)));
  }

  private void accept(ServerSocket socket) {
    try {
      while (true) {
        Link link = new Link(socket.accept());
        Duration delay = connectDelay;
        links.add(link);
        link.spawn(() -> link.run(delay));
      }
    } catch (IOException e) {
      closeQuietly(socket);
    }
  }

  private static void awaitEnd(Thread thread) {
    try {
      thread.join();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private static void closeQuietly(Closeable socket) {
    try {
      socket.close();
    } catch (IOException ignored) {
      // The descriptor is released all the same.
    }
  }

  private interface Task {
    void run() throws IOException, InterruptedException;
  }

  /** A client's connection and the one to the server that it is forwarded to. */
  private final class Link {
    private final Socket client;
    private final Socket server = new Socket();
    private final ByteArrayOutputStream sent = new ByteArrayOutputStream();
    private final List<Thread> threads = new CopyOnWriteArrayList<>();
    private volatile boolean dropped;

    Link(Socket client) {
      this.client = client;
    }

    void run(Duration delay) throws IOException, InterruptedException {
      Thread.sleep(delay);
      server.connect(target);
      server.setTcpNoDelay(true);
      client.setTcpNoDelay(true);
      Pump up = new Pump(client, server, requests);
      Pump down = new Pump(server, client, replies);
      spawn(() -> up.read(() -> latency, this::tap));
      spawn(() -> down.read(() -> latency, bytes -> {}));
      // Both directions must end, or a failed write would lose the server's last words.
      CountDownLatch ended = new CountDownLatch(2);
      for (Pump pump : List.of(up, down)) {
        spawn(
            () -> {
              pump.write(() -> dropped);
              ended.countDown();
            });
      }
      ended.await();
      close();
    }

    void spawn(Task task) {
      Thread thread = Thread.ofVirtual().name("proxy-link").start(() -> runOrClose(task));
      threads.add(thread);
      if (client.isClosed()) {
        thread.interrupt();
      }
    }

    void dropServerSide() {
      dropped = true;
      closeQuietly(server);
    }

    void close() {
      closeQuietly(client);
      closeQuietly(server);
      threads.forEach(Thread::interrupt);
    }

    private void runOrClose(Task task) {
      try {
        task.run();
      } catch (IOException | InterruptedException e) {
        if (!dropped) {
          close();
        }
      }
    }

    private void tap(byte[] bytes) {
      if (recording) {
        sent.writeBytes(bytes);
      }
    }
  }
}
