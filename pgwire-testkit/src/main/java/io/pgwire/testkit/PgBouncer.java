package io.pgwire.testkit;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * PgBouncer, in transaction mode unless told otherwise, on a free loopback port; see {@link
 * Installed}.
 */
public final class PgBouncer implements AutoCloseable {

  private final int port;
  private final Daemon daemon;

  private PgBouncer(Path program, PgServer server, int backends, String mode) throws IOException {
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
      pool_mode = %s
      default_pool_size = %d
      log_connections = 0
      log_disconnections = 0
      """
            .formatted(server.host(), server.port(), Os.LOOPBACK, port, users, mode, backends);
    Os.handOver(users, "rw-------");
    Os.handOver(Files.writeString(home.resolve("pgbouncer.ini"), settings), "rw-------");
    daemon = new Daemon(home, "TERM", "process up", program, home.resolve("pgbouncer.ini"));
  }

  /** Starts one in front of a server, with at most so many backends. */
  public static PgBouncer start(PgServer server, int backends) {
    return start(Installed.pgbouncer(), server, backends, "transaction");
  }

  /** Starts one that tracks prepared statements, with a pool_mode such as {@code session}. */
  public static PgBouncer startNew(PgServer server, int backends, String mode) {
    return start(Installed.newPgbouncer(), server, backends, mode);
  }

  private static PgBouncer start(Path program, PgServer server, int backends, String mode) {
    try {
      return new PgBouncer(program, server, backends, mode);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public String url(String database) {
    return PgServer.url(Os.LOOPBACK, port, database);
  }

  @Override
  public void close() throws IOException {
    daemon.close();
  }
}
