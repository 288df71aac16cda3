package io.pgwire.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;

/** Debian's PgBouncer in transaction mode, on a free loopback port; see {@link Installed}. */
public final class PgBouncer implements AutoCloseable {
  /** Cleans up when its standard input closes, which happens even if the JVM is killed. */
  private static final String SUPERVISOR =
      """
      trap '' HUP PIPE
      ("$1" "$2/pgbouncer.ini" 2>&1 & echo $! >"$2/pid"; wait; echo exited) &
      read -r _
      kill "$(cat "$2/pid")"
      wait
      rm -rf "$2"
      """;

  private final int port;
  private final Process supervisor;

  private PgBouncer(PgServer server, int backends) throws IOException {
    Path program = Installed.pgbouncer();
    Path home = Os.handOver(Files.createTempDirectory(Os.TEMP, "pgwire-bouncer-"), "rwx------");
    try (ServerSocket free = Os.listen()) {
      port = free.getLocalPort();
    }
    Path users = Files.writeString(home.resolve("users"), "\"postgres\" \"\"\n");
    String settings =
        """
      [databases]
      * = host=%s port=%d
      [pgbouncer]
      listen_addr = %s
      listen_port = %d
      unix_socket_dir =
      auth_type = trust
      auth_file = %s
      admin_users = postgres
      pool_mode = transaction
      default_pool_size = %d
      log_connections = 0
      log_disconnections = 0
      """
            .formatted(server.host(), server.port(), Os.LOOPBACK, port, users, backends);
    Os.handOver(users, "rw-------");
    Os.handOver(Files.writeString(home.resolve("pgbouncer.ini"), settings), "rw-------");
    supervisor = Os.command("sh", "-c", SUPERVISOR, "supervisor", program, home).start();
    awaitUp();
  }

  /** Starts one in front of a server, with at most so many backends. */
  public static PgBouncer start(PgServer server, int backends) {
    try {
      return new PgBouncer(server, backends);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public String url(String database) {
    return PgServer.url(Os.LOOPBACK, port, database);
  }

  @Override
  public void close() throws IOException {
    supervisor.getOutputStream().close();
    Os.waitFor(supervisor);
  }

  private void awaitUp() throws IOException {
    BufferedReader log = supervisor.inputReader(UTF_8);
    StringBuilder said = new StringBuilder();
    for (String line; (line = log.readLine()) != null && !line.equals("exited"); ) {
      if (line.contains("process up")) {
        return;
      }
      said.append('\n').append(line);
    }
    close();
    throw new IOException("PgBouncer did not start:" + said);
  }
}
