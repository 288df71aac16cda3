package io.pgwire.testkit;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;

/** Debian's Pgpool-II, on a free loopback port; see {@link Installed}. */
public final class Pgpool implements AutoCloseable {
  private final int port;
  private final Daemon daemon;

  private Pgpool(PgServer server, String mode, String moreSettings) throws IOException {
    Path program = Installed.program("pgpool2", "/usr/sbin/pgpool");
    Path home = Os.handOver(Files.createTempDirectory(Os.TEMP, "pgwire-pgpool-"), "rwx------");
    try (ServerSocket free = Os.listen()) {
      port = free.getLocalPort();
    }
    String settings =
        """
        backend_clustering_mode = '%1$s'
        backend_hostname0 = '%2$s'
        backend_port0 = %3$d
        listen_addresses = '%4$s'
        port = %5$d
        pcp_listen_addresses = ''
        socket_dir = '%6$s'
        pcp_socket_dir = '%6$s'
        logdir = '%6$s'
        pid_file_name = '%6$s/pid'
        pool_passwd = ''
        num_init_children = 4
        sr_check_user = 'postgres'
        sr_check_period = 0
        """
                .formatted(mode, server.host(), server.port(), Os.LOOPBACK, port, home)
            + moreSettings;
    Path file = Os.handOver(Files.writeString(home.resolve("pgpool.conf"), settings), "rw-------");
    Path users = Os.handOver(Files.writeString(home.resolve("pcp.conf"), ""), "rw-------");
    daemon =
        new Daemon(home, "QUIT", "successfully started", program, "-n", "-f", file, "-F", users);
  }

  /** Starts one in front of a server, with a backend_clustering_mode such as {@code raw}. */
  public static Pgpool start(PgServer server, String mode) {
    return start(server, mode, "");
  }

  /** Starts one that sends every read that it can to the standby. */
  public static Pgpool start(PgServer primary, PgServer standby) {
    return start(
        primary,
        "streaming_replication",
        """
        load_balance_mode = on
        backend_weight0 = 0
        backend_hostname1 = '%s'
        backend_port1 = %d
        backend_weight1 = 1
        """
            .formatted(standby.host(), standby.port()));
  }

  private static Pgpool start(PgServer server, String mode, String moreSettings) {
    try {
      return new Pgpool(server, mode, moreSettings);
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
